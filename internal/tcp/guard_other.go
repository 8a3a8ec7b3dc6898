//go:build !linux

package tcp

import (
	"errors"
	"net/netip"
)

var errLinuxOnly = errors.New("belay has TCP-MD5 and TTL security on Linux only")

func setMD5(int, netip.Prefix, string) error { return errLinuxOnly }
func setHops(int, uint8) error               { return errLinuxOnly }
func keepSYNs(int) error                     { return errLinuxOnly }
func synTTL(int) (int, error)                { return 0, errLinuxOnly }
