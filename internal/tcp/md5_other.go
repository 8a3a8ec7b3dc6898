//go:build !linux

package tcp

import (
	"errors"
	"net/netip"
)

func setMD5(uintptr, netip.Addr, string) error {
	return errors.New("belay can use TCP-MD5 passwords on Linux only")
}
