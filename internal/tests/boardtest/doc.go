// Package boardtest tests the firmware under hardware/ through run-board: alone at its
// pins, and between the real frontend and a simulated Macintosh. It has only tests.
package boardtest
