package isisdb

import "github.com/belay-pce/belay/internal/terminal"

// margin looks for the column at which a terminal or a mail program wrapped the lines. They are
// not joined again, because a line that happens to end there cannot be told from one that was cut.
type margin struct {
	width    int // of the widest line so far
	previous terminal.Line
	// overruns counts the lines of that width that seem to go on, and first is the number of one.
	overruns, first int
}

// note takes each line that is not empty.
func (m *margin) note(line terminal.Line, inLSP bool) {
	previous := m.previous
	m.previous = line
	if width(line) > m.width {
		m.width = width(line)
		m.overruns = 0
		return
	}
	fillsRow := previous.Indent > 1 && width(previous) == m.width
	goesOn := inLSP && line.Number == previous.Number+1 && (line.Indent == 0 || line.Indent == 1)
	if !fillsRow || !goesOn {
		return
	}
	if m.overruns == 0 {
		m.first = previous.Number
	}
	m.overruns++
}

// wraps wants more than one sign, since an unknown prompt may follow the widest line.
func (m *margin) wraps() bool { return m.overruns > 1 }

func width(line terminal.Line) int { return line.Indent + len(line.Text) }
