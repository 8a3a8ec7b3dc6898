package tcp

import (
	"errors"
	"fmt"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// setMD5 removes the key for an empty password.
func setMD5(fd int, peers netip.Prefix, password string) error {
	family, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN)
	sig := unix.TCPMD5Sig{Flags: unix.TCP_MD5SIG_FLAG_PREFIX, Prefixlen: uint8(peers.Bits()), Keylen: uint16(len(password))}
	copy(sig.Key[:], password)
	switch mapped := peers.Addr().As16(); {
	case family == unix.AF_INET6: // The address follows the port and the flow label.
		sig.Addr.Family = unix.AF_INET6
		copy(sig.Addr.Data[6:], mapped[:])
	case peers.Addr().Is4():
		sig.Addr.Family = unix.AF_INET
		copy(sig.Addr.Data[2:], peers.Addr().AsSlice())
	default:
		return nil // An IPv6 peer cannot reach this socket.
	}
	err := unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG_EXT, &sig)
	switch {
	case err == nil || password == "" && errors.Is(err, unix.ENOENT):
		return nil
	case errors.Is(err, unix.ENOMEM):
		err = errors.New("the socket has no room for more keys; raise net.core.optmem_max")
	}
	return fmt.Errorf("setting the TCP-MD5 password for %s: %w", peers, err)
}

// setBoth sets an option of IPv4, and of IPv6 too on a socket that can have either.
func setBoth(fd, ipv4, ipv6, value int) error {
	err := unix.SetsockoptInt(fd, unix.IPPROTO_IP, ipv4, value)
	if family, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN); err == nil && family == unix.AF_INET6 {
		err = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, ipv6, value)
	}
	return err
}

func setHops(fd int, hops uint8) error {
	return errors.Join(setBoth(fd, unix.IP_TTL, unix.IPV6_UNICAST_HOPS, fullTTL), setBoth(fd, unix.IP_MINTTL, unix.IPV6_MINHOPCOUNT, leastTTL(hops)))
}

func keepSYNs(fd int) error {
	return errors.Join(setBoth(fd, unix.IP_TTL, unix.IPV6_UNICAST_HOPS, fullTTL), unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_SAVE_SYN, 1))
}

// synTTL returns the TTL that an accepted connection's first packet came with.
func synTTL(fd int) (int, error) {
	var headers [512]byte
	size := uint32(len(headers))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.IPPROTO_TCP, unix.TCP_SAVED_SYN, uintptr(unsafe.Pointer(&headers)), uintptr(unsafe.Pointer(&size)), 0)
	switch {
	case errno != 0:
		return 0, errno
	case size == 0:
		return 0, errors.New("the kernel has not kept its SYN")
	case headers[0]>>4 == 6:
		return int(headers[7]), nil
	}
	return int(headers[8]), nil
}
