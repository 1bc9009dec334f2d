package library

import "math"

const watchAdvice = "raise fs.inotify.max_user_watches and max_user_instances with sysctl"

// maxWatched is no limit, since inotify takes one descriptor in all.
func maxWatched() int { return math.MaxInt }
