package main

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/belay-pce/belay/pce"
)

// constraintFlags has a flag for each constraint that a single list can have.
func constraintFlags(flags *pflag.FlagSet, c *pce.Constraints) {
	flags.StringVar((*string)(&c.Protection), "protection", "", "the `mode`: protection-mandatory, protection-preferred (the default), unprotected-preferred or unprotected-mandatory")
	flags.StringVar((*string)(&c.Metric), "metric", "", "the `metric` to minimise: igp (the default), te, delay, min-delay, hops or sids")
	flags.StringVar((*string)(&c.Dataplane), "dataplane", "", "the `dataplane`: mpls (the default), srv6 or rsvp-te")
	flags.Uint8Var(&c.Algorithm, "algorithm", 0, "the SR `algorithm`: 1 for strict SPF, or a flexible one from 128, which sets the default metric")
	flags.BoolVar(&c.AlgorithmOptional, "algorithm-optional", false, "with no path in that algorithm, take algorithm 0")
	flags.Func("max-sids", "the most `SIDs`; the head-end's own limit applies too", func(value string) error {
		n, err := strconv.ParseUint(value, 10, 8)
		if c.MaxSIDs = int(n); err != nil || n == 0 {
			return errors.New("expected 1 to 255")
		}
		return nil
	})
	numbers(flags, &c.ExcludeAny, "exclude-any", "admin `groups` to stay out of, as bit positions")
	numbers(flags, &c.IncludeAny, "include-any", "admin `groups` of which each link needs one")
	numbers(flags, &c.IncludeAll, "include-all", "admin `groups` of which each link needs all")
	flags.StringSliceVar(&c.ExcludeNodes, "exclude-nodes", nil, "`routers` to stay out of, by name, address or prefix, with commas between")
	flags.StringSliceVar(&c.ExcludeLinks, "exclude-links", nil, "`links` to stay off, as A-B, an interface address or ROUTER#ID")
	numbers(flags, &c.ExcludeSRLGs, "exclude-srlgs", "shared-risk link `groups` to stay out of")
	flags.StringSliceVar(&c.ExcludeSRLGsOf, "exclude-srlgs-of", nil, "`links` whose SRLGs are excluded")
	flags.StringSliceVar(&c.Avoid.Nodes, "avoid-nodes", nil, "`routers` to exclude unless that leaves no path")
	flags.StringSliceVar(&c.Avoid.Links, "avoid-links", nil, "`links` to exclude unless that leaves no path")
	numbers(flags, &c.Avoid.SRLGs, "avoid-srlgs", "shared-risk link `groups` to exclude unless that leaves no path")
	flags.StringSliceVar(&c.Avoid.SRLGsOf, "avoid-srlgs-of", nil, "`links` whose SRLGs are excluded unless that leaves no path")
	flags.StringSliceVar(&c.Waypoints, "waypoints", nil, "`routers` and links to pass, in this order; a link is an interface address or ROUTER#ID")
	flags.Func("bandwidth", "what each link must have free, in `bits` per second, such as 10G", func(value string) error { return c.Bandwidth.UnmarshalText([]byte(value)) })
	flags.Func("setup-priority", "which unreserved bandwidth counts: a `priority` from 0 to 7 (the default)", func(value string) error {
		n, err := strconv.ParseUint(value, 10, 3)
		if c.SetupPriority = new(uint8(n)); err != nil {
			return errors.New("expected 0 to 7")
		}
		return nil
	})
	bound(flags, &c.MaxIGP, "max-igp", "a `bound` on the IGP metric")
	bound(flags, &c.MaxTE, "max-te", "a `bound` on the TE metric")
	bound(flags, &c.MaxHops, "max-hops", "a `bound` on the hops")
	delayBound(flags, &c.MaxDelay, "max-delay", "a `bound` on the delay, such as 5ms; a bare number is microseconds")
	delayBound(flags, &c.MaxMinDelay, "max-min-delay", "a `bound` on the sum of the links' minimum delays")
}

func numbers(flags *pflag.FlagSet, list *[]uint32, name, usage string) {
	flags.Func(name, usage, func(value string) error {
		for one := range strings.SplitSeq(value, ",") {
			n, err := strconv.ParseUint(strings.TrimSpace(one), 10, 32)
			if *list = append(*list, uint32(n)); err != nil {
				return errors.New("expected whole numbers, such as 1,7")
			}
		}
		return nil
	})
}

func bound(flags *pflag.FlagSet, most **uint64, name, usage string) {
	flags.Func(name, usage, func(value string) error {
		n, err := strconv.ParseUint(value, 10, 53)
		if *most = &n; err != nil {
			return errors.New("expected a whole number")
		}
		return nil
	})
}

func delayBound(flags *pflag.FlagSet, most **uint64, name, usage string) {
	flags.Func(name, usage, func(value string) error {
		delay, err := parseDelay(value)
		*most = &delay
		return err
	})
}

// parseDelay returns microseconds, which a bare number is.
func parseDelay(value string) (uint64, error) {
	if _, err := strconv.ParseUint(value, 10, 64); err == nil {
		value += "us"
	}
	d, err := time.ParseDuration(value)
	if err != nil || d < 0 {
		return 0, errors.New("expected a time, such as 5ms")
	}
	return uint64(d.Microseconds()), nil
}
