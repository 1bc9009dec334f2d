// Package diskimage converts between image files and the sectors or tracks of
// floppy disks. It opens no files: Decode takes bytes, and an Image turns each
// Change into an Update for its caller to carry out.
//
//	           tags  tracks  Apply  Encode
//	Raw, 2MG    -      -      yes    yes
//	DiskCopy   yes     -      yes    yes
//	WOZ, MOOF  yes    yes     yes    yes    (no Apply with flux tracks)
//	WOZ1       yes    yes     yes     -
//	NIB         -     yes     yes     -
//	D13         -      -      yes    yes
//	Tagged     yes     -       -      -
//	DART       yes     -       -      -
//	NDIF        -      -       -      -     (Apply if it is read/write)
package diskimage
