package cli

import (
	"context"

	"github.com/spf13/cobra"

	"floppyd/internal/api"
)

func newEjectCommand() *cobra.Command {
	var req api.EjectRequest
	cmd := requestCommand(&cobra.Command{
		Use:   "eject",
		Short: "Take the disk out of the drive",
		Long: `Take the disk out of the drive. The next one in the queue goes in a few seconds later.

Once the Mac has used a disk, eject it there instead: drag it to the Trash. A Mac
does not notice a disk leaving, and would write its directory onto the next one.
--force is for a Mac that is off or has crashed.

With --drive disk2 the disk comes out as soon as the drive stops, and the next goes
in at once. --force is for a program that never stops the drive.`,
		Example: `  floppyd eject
  floppyd eject --force`,
	}, func(c api.Client, ctx context.Context) (api.Result, error) { return c.Eject(ctx, req) })
	cmd.Flags().BoolVar(&req.Force, "force", false, "eject even if the Mac may have the disk mounted, or the Apple II's drive is running")
	return cmd
}

func newClearCommand() *cobra.Command {
	return requestCommand(&cobra.Command{
		Use:     "clear",
		Short:   "Empty the queue",
		Long:    "Forget the disks that wait in the queue. The disk in the drive stays there.",
		Example: "  floppyd clear",
	}, api.Client.ClearQueue)
}

func newLockCommand() *cobra.Command {
	return requestCommand(&cobra.Command{
		Use:   "lock",
		Short: "Write-protect the disk in the drive",
		Long: `Write-protect the disk in the drive, at once. A Mac that has it mounted as
writable may not notice until it is inserted again. What it writes until then is
saved rather than lost.`,
		Example: "  floppyd lock",
	}, func(c api.Client, ctx context.Context) (api.Result, error) { return c.SetLocked(ctx, true) })
}

func newUnlockCommand() *cobra.Command {
	return requestCommand(&cobra.Command{
		Use:   "unlock",
		Short: "Let the Mac write to the disk in the drive",
		Long: `Let the Mac write to the disk in the drive, if its file can be saved. A Mac that
mounted it locked treats it so until it is inserted again.`,
		Example: "  floppyd unlock",
	}, func(c api.Client, ctx context.Context) (api.Result, error) { return c.SetLocked(ctx, false) })
}

// requestCommand completes a command that takes no arguments, and prints the daemon's answer.
func requestCommand(cmd *cobra.Command, request func(api.Client, context.Context) (api.Result, error)) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cobra.NoArgs, cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return sayResult(cmd)(request(newClient(cmd), cmd.Context()))
	}
	return cmd
}
