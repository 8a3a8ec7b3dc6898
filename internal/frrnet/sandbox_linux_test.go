package frrnet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/need"
)

const daemons = "/usr/lib/frr/"

// patience is far more than any step takes, even on a machine that is busy with other tests.
const patience = 90 * time.Second

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needFRR(t *testing.T, igp string) {
	t.Helper()
	need.Program(t, daemons+"zebra", daemons+igp, "ip", "nsenter", "unshare", "mount")
	need.That(t, os.Geteuid() == 0, "only root can make the routers' namespaces")
	out, err := exec.Command("unshare", "--net", "--mount", "--pid", "--uts", "--fork", "true").CombinedOutput()
	need.That(t, err == nil, fmt.Sprintf("namespaces cannot be made here: %s", out))
}

// sandbox has interfaces, processes, a hostname and scratch directories of its own. Its first
// process only waits for its input to end, so nothing in it outlives the test, even a killed one.
type sandbox struct{ pid int }

func newSandbox(t *testing.T, hostname string) sandbox {
	t.Helper()
	first := exec.Command("sh", "-ec", `
		mount -t tmpfs none /run
		mount -t tmpfs none /var/tmp
		install -d -o frr -g frr /run/frr
		echo "$0" > /proc/sys/kernel/hostname
		ip link set lo up
		echo ready
		exec cat`, hostname)
	first.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:   syscall.CLONE_NEWNET | syscall.CLONE_NEWPID | syscall.CLONE_NEWUTS,
		Unshareflags: syscall.CLONE_NEWNS, // Go then also keeps the mounts from reaching the host.
	}
	first.Stderr = t.Output()
	input, err := first.StdinPipe()
	must(t, err)
	output, err := first.StdoutPipe()
	must(t, err)
	must(t, first.Start())
	t.Cleanup(func() { must(t, errors.Join(input.Close(), first.Wait())) })
	_, err = bufio.NewReader(output).ReadString('\n')
	must(t, err)
	return sandbox{first.Process.Pid}
}

// run runs a shell script in the sandbox.
func (s sandbox) run(script string) error {
	shell := exec.Command("nsenter", "--target", strconv.Itoa(s.pid), "--net", "--mount", "--pid", "--uts", "sh", "-ec", script)
	out, err := shell.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w: %s", script, err, out)
	}
	return nil
}

// wire makes interfaces. It does not enter the PID namespace, so that commands can name other sandboxes.
func (s sandbox) wire(commands []string) error {
	ip := exec.Command("nsenter", "--target", strconv.Itoa(s.pid), "--net", "ip", "-batch", "-")
	ip.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	out, err := ip.CombinedOutput()
	if err != nil {
		return fmt.Errorf("ip %q: %w: %s", commands, err, out)
	}
	return nil
}

// start returns once the daemon is ready for commands.
func (s sandbox) start(daemon string) error {
	return s.run(fmt.Sprintf(`cd /run/frr; touch %[1]s.conf; %[2]s%[1]s --daemon --vty_port 0 --config_file $PWD/%[1]s.conf >%[1]s.log 2>&1 || { cat %[1]s.log; false; }`,
		daemon, daemons))
}

// vty gives a daemon commands, one to a line, and returns what they print. It speaks to the
// daemon as vtysh does, which takes a tenth of a second to start each time.
func (s sandbox) vty(daemon, commands string) (string, error) {
	conn, err := net.Dial("unix", fmt.Sprintf("/proc/%d/root/run/frr/%s.vty", s.pid, daemon))
	if err != nil {
		return "", fmt.Errorf("%w: %w\n%s", errDaemonDied, err, s.crashLogs())
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return "", err
	}
	answers := bufio.NewReader(conn)
	var printed bytes.Buffer
	for command := range strings.Lines("enable\n" + commands) {
		command = strings.TrimSpace(command)
		if command == "" {
			continue
		}
		if _, err := io.WriteString(conn, command+"\x00"); err != nil {
			return "", err
		}
		// An answer ends with three zero bytes and a status.
		text, errText := answers.ReadString(0)
		var end [3]byte
		_, errEnd := io.ReadFull(answers, end[:])
		if err := errors.Join(errText, errEnd); err != nil {
			return "", fmt.Errorf("%s: %q: %w", daemon, command, err)
		}
		text = strings.TrimSuffix(text, "\x00")
		if end[2] != 0 {
			return "", fmt.Errorf("%s refuses %q: %s", daemon, command, text)
		}
		printed.WriteString(text)
	}
	return printed.String(), nil
}

var errDaemonDied = errors.New("a daemon of FRR has died")

func (s sandbox) crashLogs() (logs []byte) {
	names, _ := filepath.Glob(fmt.Sprintf("/proc/%d/root/var/tmp/frr/*/crashlog", s.pid))
	for _, name := range names {
		log, _ := os.ReadFile(name) // It only adds to a message.
		logs = append(logs, log...)
	}
	return logs
}
