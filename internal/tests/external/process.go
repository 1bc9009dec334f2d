package external

import (
	"io"
	"os"
	"os/exec"
)

// New returns a board that runs a command. Its standard error is ours.
func New(name string, args ...string) *Board {
	return Launching(name, func() (Program, error) { return startProcess(exec.Command(name, args...)) })
}

// process is a Program at the far end of two pipes.
type process struct {
	command  *exec.Cmd
	to, from *os.File
}

func startProcess(command *exec.Cmd) (Program, error) {
	stdin, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer stdin.Close()
	from, stdout, err := os.Pipe()
	if err != nil {
		to.Close()
		return nil, err
	}
	defer stdout.Close()
	command.Stdin, command.Stdout, command.Stderr = stdin, stdout, os.Stderr
	if err := command.Start(); err != nil {
		to.Close()
		from.Close()
		return nil, err
	}
	from.Fd() // makes reads block, which is far quicker here than Go's poller
	return &process{command, to, from}, nil
}

func (p *process) Exchange(in, out []byte) error {
	_, err := p.to.Write(in)
	if err == nil {
		_, err = io.ReadFull(p.from, out)
	}
	return err
}

func (p *process) Close() error {
	p.to.Close()
	p.from.Close()
	return p.command.Wait()
}
