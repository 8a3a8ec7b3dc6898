package strict

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
)

// Where a secret may be, no error repeats what was written: a missing quote or a stray comma
// would put a part of it into the log.

const maxSecretFile = 1 << 20

var errNoSecret = errors.New("expected text in quotes, {file: PATH} or {env: NAME}")

// bindSecret takes nothing for a mistake, or a password that starts with # would turn into none.
func bindSecret(v value, to reflect.Value) error {
	secret := v.text
	if v.kind == mapping && len(v.items) == 1 && v.items[0].kind == scalar {
		switch name := v.items[0].text; v.items[0].key {
		case "env":
			if secret = os.Getenv(name); secret == "" {
				return fmt.Errorf("the environment variable %s is not set", Printable(name))
			}
		case "file":
			var err error
			if secret, err = ReadSecret(name); err != nil {
				return err
			}
		}
	}
	if to.SetString(secret); secret == "" {
		return errNoSecret
	}
	return nil
}

// ReadSecret returns what a file holds, without the line's end.
func ReadSecret(name string) (string, error) {
	data, err := ReadFile(name, maxSecretFile)
	if err != nil {
		return "", err
	}
	text, err := Text(data)
	if text = strings.TrimRight(text, "\n"); err != nil || text == "" {
		return "", fmt.Errorf("%s is empty, or is not text", name)
	}
	return text, nil
}

// holdsSecret reports whether a struct has a secret.
func holdsSecret(t reflect.Type) bool {
	return slices.ContainsFunc(fieldsOf(t), func(f field) bool { return f.secret })
}

// hidden returns a value that an error can describe.
func (v value) hidden(hide bool) value {
	v.secret = hide
	return v
}
