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

// Commit returns the commit that the program was built from, or "" if the toolchain has recorded none.
func Commit() (commit string) {
	info, ok := debug.ReadBuildInfo()
	for i := 0; ok && i < len(info.Settings) && info.Main.Path == module; i++ {
		switch s := info.Settings[i]; {
		case s.Key == "vcs.revision":
			commit = s.Value + commit
		case s.Key == "vcs.modified" && s.Value == "true":
			commit += "+dirty"
		}
	}
	return commit
}
