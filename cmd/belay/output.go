package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/internal/strict"
)

type format string

const (
	asTable format = "table"
	asJSON  format = "json"
	asYAML  format = "yaml"
	asDOT   format = "dot"
	asSVG   format = "svg"
)

// withOutput gives a command -o, with the formats that it has beside a table and JSON.
func (a *app) withOutput(cmd *cobra.Command, more ...format) *cobra.Command {
	formats := append([]format{asTable, asJSON}, more...)
	cmd.Flags().StringVarP((*string)(&a.output), "output", "o", string(asTable), "the `format`: "+strict.Either(formats))
	_ = cmd.RegisterFlagCompletionFunc("output", words(formats...))
	cmd.PreRunE = func(*cobra.Command, []string) error { return strict.OneOf("--output", a.output, formats...) }
	return cmd
}

// show writes a value as JSON, or has draw write it for people.
func show[T any](a *app, value T, draw func(*page)) error {
	if a.output == asJSON {
		var out strings.Builder
		encoder := json.NewEncoder(&out)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(value); err != nil {
			return err
		}
		_, err := io.WriteString(a.stdout, safeJSON(out.String()))
		return err
	}
	p := newPage(a.stdout)
	draw(p)
	return p.flush()
}

// page writes lines and tables. Names come from routers and files, so it lets no
// control character through to a terminal.
type page struct {
	out   *bufio.Writer
	table *tabwriter.Writer
	text  strings.Builder
}

func newPage(w io.Writer) *page {
	p := &page{out: bufio.NewWriter(w)}
	p.table = tabwriter.NewWriter(&p.text, 0, 0, 2, ' ', 0)
	return p
}

func (p *page) line(format string, args ...any) {
	p.endTable()
	fmt.Fprintln(p.out, strict.Printable(fmt.Sprintf(format, args...)))
}

func (p *page) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = strict.Printable(cell)
	}
	fmt.Fprintln(p.table, strings.Join(cells, "\t"))
}

func (p *page) endTable() {
	_ = p.table.Flush()
	for line := range strings.Lines(p.text.String()) {
		fmt.Fprintln(p.out, strings.TrimRight(line, " \n"))
	}
	p.text.Reset()
}

func (p *page) flush() error {
	p.endTable()
	return p.out.Flush()
}

// message keeps the line breaks between joined errors, and no others.
func message(err error) string {
	if joined, ok := err.(interface{ Unwrap() []error }); ok && join(joined.Unwrap(), "\n", error.Error) == err.Error() {
		return join(joined.Unwrap(), "\nbelay: ", message)
	}
	return strict.Printable(err.Error())
}

// safeJSON escapes the control characters that encoding/json does not, such as the 8-bit CSI.
func safeJSON(text string) string {
	var out strings.Builder
	for _, r := range text {
		if r == '\n' || unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

func join[T any](items []T, separator string, text func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = text(item)
	}
	return strings.Join(parts, separator)
}

func text[T any](value T) string { return fmt.Sprint(value) }

// optional shows what is absent or zero as a dash.
func optional[T comparable](value T) string {
	if value == *new(T) {
		return "-"
	}
	return text(value)
}

func pointed[T any](value *T) string {
	if value == nil {
		return "-"
	}
	return text(*value)
}

func microseconds(value uint64) string { return (time.Duration(value) * time.Microsecond).String() }

func ago(at time.Time) string { return time.Since(at).Round(time.Second).String() }

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// notes joins the words whose condition holds.
func notes(words map[string]bool) string {
	var list []string
	for word, holds := range words {
		if holds {
			list = append(list, word)
		}
	}
	slices.Sort(list)
	return strings.Join(list, ", ")
}
