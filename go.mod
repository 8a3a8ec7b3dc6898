module github.com/belay-pce/belay

go 1.26.8

require (
	github.com/goccy/go-yaml v1.19.2
	github.com/google/go-cmp v0.7.0
	golang.org/x/text v0.44.0
	gonum.org/v1/gonum v0.17.0
)
