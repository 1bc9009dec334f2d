package library

import "syscall"

const watchAdvice = "macOS needs an open file for each one that is watched"

// maxWatched leaves half of the process's descriptors for other uses.
func maxWatched() int {
	const openMax = 10240 // the kernel may allow no more, whatever the limit says
	limit := syscall.Rlimit{Cur: openMax}
	syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit)
	return int(min(limit.Cur, openMax) / 2)
}
