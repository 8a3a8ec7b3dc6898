package lab

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// FRRPrograms are what [StartFRR] runs, as Debian installs them.
var FRRPrograms = []string{zebra, pathd, "vtysh", "unshare"}

const (
	zebra = "/usr/lib/frr/zebra"
	pathd = "/usr/lib/frr/pathd"
)

// FRR is a real head-end: pathd, and the zebra that it needs.
type FRR struct {
	dir     string
	daemons []*exec.Cmd
}

// StartFRR starts a head-end that connects from an address, on the controller's own
// port number. It needs root. Policies is configuration for under traffic-eng.
func StartFRR(ctx context.Context, from netip.Addr, controller netip.AddrPort, policies string) (_ *FRR, err error) {
	f := new(FRR)
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("%w\n%s", err, f.Log()), f.Close())
		}
	}()
	if err := f.makeHome(); err != nil {
		return nil, err
	}
	// pathd waits long for an IPv6 router ID. In a namespace zebra cannot touch the host's routes.
	ids := fmt.Sprintf("ip router-id %s\nipv6 router-id 2001:db8::1\n", from)
	if err := f.start(ctx, "zebra", ids, "unshare", "--net", zebra); err != nil {
		return nil, err
	}
	config := strings.Join([]string{
		"segment-routing", "traffic-eng", policies, "pcep",
		"pce controller", fmt.Sprint("address ip ", controller.Addr(), " port ", controller.Port()),
		fmt.Sprint("source-address ip ", from, " port ", controller.Port()), "pce-initiated", "exit",
		"pcc", "msd 10", "peer controller", "exit", "exit", "",
	}, "\n")
	if err := f.start(ctx, "pathd", config, pathd, "-M", "pathd_pcep"); err != nil {
		return nil, err
	}
	if _, err := f.Run(ctx, "show sr-te policy"); err != nil {
		return nil, err
	}
	if strings.Contains(f.Log(), "on config line") {
		return nil, errors.New("FRR does not take its configuration")
	}
	return f, nil
}

// makeHome makes a directory that the daemons can write to once they have given up root.
func (f *FRR) makeHome() error {
	account, err := user.Lookup("frr")
	if err != nil {
		return err
	}
	if f.dir, err = os.MkdirTemp("", "belay-frr-"); err != nil {
		return err
	}
	uid, errUID := strconv.Atoi(account.Uid)
	return errors.Join(errUID, os.Chown(f.dir, uid, -1), os.WriteFile(f.path("vtysh.conf"), nil, 0o644))
}

func (f *FRR) path(name string) string { return filepath.Join(f.dir, name) }

func (f *FRR) start(ctx context.Context, name, config string, command ...string) error {
	if err := os.WriteFile(f.path(name+".conf"), []byte(config), 0o644); err != nil {
		return err
	}
	log, err := os.OpenFile(f.path("log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()
	daemon := exec.CommandContext(ctx, command[0], append(command[1:],
		"--config_file", f.path(name+".conf"), "--pid_file", f.path(name+".pid"), "--socket", f.path("zserv.api"),
		"--vty_socket", f.dir, "--vty_port", "0", "--log", "stdout")...)
	daemon.Stdout, daemon.Stderr = log, log
	if err := daemon.Start(); err != nil {
		return err
	}
	f.daemons = append(f.daemons, daemon)
	for end := time.Now().Add(20 * time.Second); time.Now().Before(end) && ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(f.path(name + ".vty")); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%s did not start", name)
}

// Run gives pathd commands, and returns what it prints. It fails if pathd has died.
func (f *FRR) Run(ctx context.Context, commands ...string) (string, error) {
	out, err := exec.CommandContext(ctx, "vtysh", "--vty_socket", f.dir, "--config_dir", f.dir,
		"--daemon", "pathd", "--command", strings.Join(commands, "\n")).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("vtysh %q: %w: %s", commands, err, out)
	}
	return string(out), err
}

// Log returns what the daemons have logged.
func (f *FRR) Log() string {
	text, _ := os.ReadFile(f.path("log"))
	return string(text)
}

// Close ends the daemons and removes their files.
func (f *FRR) Close() (err error) {
	for i, daemon := range f.daemons {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
		// No option moves this one.
		scratch := fmt.Sprintf("/var/tmp/frr/%s.%d", []string{"zebra", "pathd"}[i], daemon.Process.Pid)
		err = errors.Join(err, os.RemoveAll(scratch))
	}
	return errors.Join(err, os.RemoveAll(f.dir))
}
