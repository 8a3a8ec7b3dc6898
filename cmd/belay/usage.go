package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/belay-pce/belay/internal/strict"
)

// explainMistakes has every slip on the command line say what was expected, and fail.
func explainMistakes(root *cobra.Command) {
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
			if near, ok := strict.Nearest(unknown.GetSpecifiedName(), names); ok {
				return fmt.Errorf("%w; did you mean --%s?", err, near)
			}
		}
		return seeHelp(cmd, err)
	})
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		// An empty value is most often a script's unset variable, and must not pass for the default.
		cmd.Flags().Visit(func(f *pflag.Flag) {
			if isEmpty(f) {
				err = fmt.Errorf("--%s: expected a value, found nothing", f.Name)
			}
		})
		return seeHelp(cmd, strict.First(err, cmd.ValidateRequiredFlags(), plainGroups(cmd.ValidateFlagGroups())))
	}
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "help" {
			cmd.Args = func(_ *cobra.Command, words []string) error {
				topic, rest, _ := root.Find(words)
				return unknownCommand(topic, rest)
			}
		}
	}
}

var flagGroup = regexp.MustCompile(`\[([a-z -]+)\] (is required|were all set)$`)

// plainGroups rewords what cobra says of flags that need or exclude each other.
func plainGroups(err error) error {
	found := flagGroup.FindStringSubmatch(fmt.Sprint(err))
	if found == nil {
		return err
	}
	flags := strings.Fields("--" + strings.ReplaceAll(found[1], " ", " --"))
	if found[2] == "is required" {
		return fmt.Errorf("expected %s", strict.Either(flags))
	}
	return fmt.Errorf("%s cannot go together", strings.Join(flags, " and "))
}

func seeHelp(cmd *cobra.Command, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

func unknownCommand(cmd *cobra.Command, words []string) error {
	if len(words) == 0 {
		return nil
	}
	var names []string
	for _, child := range cmd.Commands() {
		names = append(names, child.Name())
	}
	if near, ok := strict.Nearest(words[0], names); ok {
		return fmt.Errorf("unknown command %q; did you mean %s %s?", words[0], cmd.CommandPath(), near)
	}
	return seeHelp(cmd, fmt.Errorf("unknown command %q", words[0]))
}

func isEmpty(f *pflag.Flag) bool {
	switch {
	case f.Name == "topology":
		return slices.Contains(f.Value.(pflag.SliceValue).GetSlice(), "")
	case f.Value.Type() == "stringSlice":
		return f.Value.String() == "[]"
	}
	return f.Value.Type() == "string" && f.Value.String() == ""
}

func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, words []string) error {
		switch usage := cmd.Parent().CommandPath() + " " + cmd.Use; {
		case len(words) < least || least > 0 && slices.Contains(words, ""):
			return fmt.Errorf("an argument is missing; the usage is: %s", usage)
		case len(words) > most && strings.HasPrefix(cmd.CommandPath(), "belay topology"):
			return fmt.Errorf("unexpected argument %q; a file goes after --topology", words[most])
		case len(words) > most:
			return fmt.Errorf("unexpected argument %q; the usage is: %s", words[most], usage)
		}
		return nil
	}
}

// asFlag names the flag in a mistake that names a request's key.
func asFlag(cmd *cobra.Command, err error) error {
	cause := err
	if problem, ok := errors.AsType[*refusal](err); ok {
		cause = problem.mistake("body")
	}
	if field, ok := errors.AsType[*strict.FieldError](cause); ok {
		key, _, _ := strings.Cut(strings.TrimPrefix(field.Place(), "redundancy."), "[")
		if name := strings.NewReplacer("_", "-", ".", "-").Replace(key); cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s: %w", name, field.Unwrap())
		}
	}
	return err
}
