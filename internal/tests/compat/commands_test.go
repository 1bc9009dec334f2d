package compat

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"floppyd/internal/cli"
)

// commandLines has a line for each command, flag, and value of a flag that is a choice.
func commandLines() []string { return describeCommand(cli.NewRootCommand()) }

func describeCommand(cmd *cobra.Command) []string {
	lines := []string{"command " + cmd.CommandPath()}
	describeFlag := func(f *pflag.Flag) {
		name := fmt.Sprintf("flag %s --%s", cmd.CommandPath(), f.Name)
		lines = append(lines, fmt.Sprintf("%s %s, default %q", name, f.Value.Type(), f.DefValue))
		if f.Shorthand != "" {
			lines = append(lines, name+" is also -"+f.Shorthand)
		}
		if complete, ok := cmd.GetFlagCompletionFunc(f.Name); ok {
			choices, _ := complete(cmd, nil, "")
			for _, choice := range choices {
				lines = append(lines, name+" takes "+choice)
			}
		}
	}
	cmd.LocalFlags().VisitAll(describeFlag)
	cmd.InheritedFlags().VisitAll(describeFlag)
	for _, child := range cmd.Commands() {
		lines = append(lines, describeCommand(child)...)
	}
	return lines
}
