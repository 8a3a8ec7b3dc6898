package strict

import (
	"encoding/json"
	"fmt"
	"strings"
)

type jsonParser struct {
	*json.Decoder
	text         string
	offset, line int
	values       int
}

func parseJSON(text string) (value, error) {
	p := jsonParser{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	p.UseNumber()
	return p.value(0)
}

func (p *jsonParser) next() (json.Token, error) {
	token, err := p.Token()
	end := int(p.InputOffset())
	p.line += strings.Count(p.text[p.offset:end], "\n")
	p.offset = end
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", p.line, err)
	}
	return token, nil
}

func (p *jsonParser) value(depth int) (value, error) {
	token, err := p.next()
	switch p.values++; {
	case p.values > maxValues:
		return value{}, errTooLarge(p.line, maxValues, "keys and values")
	case err != nil || token == nil:
		return value{line: p.line}, err
	case depth > maxDepth:
		return value{}, errTooDeep(p.line)
	case token == json.Delim('['):
		return p.items(list, depth)
	case token == json.Delim('{'):
		return p.items(mapping, depth)
	}
	_, quoted := token.(string)
	return value{kind: scalar, line: p.line, text: fmt.Sprint(token), bare: !quoted}, nil
}

func (p *jsonParser) items(k kind, depth int) (value, error) {
	v := value{kind: k, line: p.line}
	for p.More() {
		var key value
		var err error
		if k == mapping {
			if key, err = p.value(depth); err != nil {
				return v, err
			}
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return v, err
		}
		item.key = key.text
		v.items = append(v.items, item)
	}
	_, err := p.next()
	return v, err
}

func errTooDeep(line int) error {
	return fmt.Errorf("line %d: nested more than %d levels deep", line, maxDepth)
}

func errTooLarge(line, most int, what string) error {
	return fmt.Errorf("line %d: more than %d %s, which is the limit", line, most, what)
}
