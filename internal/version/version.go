// Package version says which belay this is.
package version

import "runtime/debug"

const module = "github.com/belay-pce/belay"

// String returns the version that the Go toolchain has recorded, also where belay is embedded.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
