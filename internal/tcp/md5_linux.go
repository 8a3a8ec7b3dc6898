package tcp

import (
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"
)

// setMD5 removes the key for an empty password.
func setMD5(fd uintptr, peer netip.Addr, password string) error {
	family, _ := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_DOMAIN)
	sig := unix.TCPMD5Sig{Keylen: uint16(len(password))}
	copy(sig.Key[:], password)
	switch mapped := peer.As16(); {
	case family == unix.AF_INET6: // The address follows the port and the flow label.
		sig.Addr.Family = unix.AF_INET6
		copy(sig.Addr.Data[6:], mapped[:])
	case peer.Is4():
		sig.Addr.Family = unix.AF_INET
		copy(sig.Addr.Data[2:], peer.AsSlice())
	default:
		return nil // An IPv6 peer cannot reach this socket.
	}
	if err := unix.SetsockoptTCPMD5Sig(int(fd), unix.IPPROTO_TCP, unix.TCP_MD5SIG, &sig); err != nil {
		return fmt.Errorf("setting the TCP-MD5 password for %s: %w", peer, err)
	}
	return nil
}
