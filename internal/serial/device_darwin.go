package serial

// configure adds nothing: macOS drivers cannot be relied on for breaks, so the
// port serves buffered mode only. The request that sets the speed fails by itself
// if the driver refuses it.
func (d *device) configure() (Port, error) { return d, nil }

// await gets its spare descriptors as the program starts. The serial library's
// own select is in its Read, which is never called.
var await = newSelector().await
