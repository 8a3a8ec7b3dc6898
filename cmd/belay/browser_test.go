package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/belay-pce/belay/internal/need"
)

// browser is Chromium with one page open. A script's error or a refused resource fails the test.
type browser struct {
	*testing.T
	ctx context.Context
}

func browse(t *testing.T, url string) browser {
	t.Helper()
	need.Program(t, "chromium")
	program, _ := exec.LookPath("chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.WindowSize(1400, 900), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.DisableGPU, chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx, chromedp.WithErrorf(func(string, ...any) {}))
	console, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range console {
			if err == nil && (m.Type == chromedp.ConsoleException || strings.Contains(m.Text, "Content Security Policy")) {
				t.Error(m.Text)
			}
		}
	}()
	t.Cleanup(func() {
		cancel()
		<-done
	})
	b := browser{t, ctx}
	b.do(chromedp.Navigate(url))
	return b
}

func (b browser) do(action chromedp.Action[chromedp.Void]) {
	b.Helper()
	must(b.T, chromedp.Do(b.ctx, action))
}

func evaluate[T any](b browser, expression string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	must(b.T, err)
	return value
}

// until waits for a JavaScript expression to be true.
func (b browser) until(format string, args ...any) {
	b.Helper()
	expression := fmt.Sprintf(format, args...)
	if await(b.ctx, "", func() bool { return evaluate[bool](b, "Boolean("+expression+")") }) != nil {
		b.Fatalf("never true: %s\n%s", expression, evaluate[string](b, `document.querySelector("aside").innerText`))
	}
}

func (b browser) shows(selector, text string) {
	b.Helper()
	b.until("document.querySelector(%q)?.textContent.includes(%q)", selector, text)
}

func (b browser) has(count int, selector string) {
	b.Helper()
	b.until("document.querySelectorAll(%q).length === %d", selector, count)
}

// click uses the mouse, at the middle of an element.
func (b browser) click(selector string) {
	b.Helper()
	b.until("document.querySelector(%q)", selector)
	at := evaluate[[2]float64](b, fmt.Sprintf(`{
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2];
	}`, selector))
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (b browser) focus(id string) {
	b.Helper()
	b.do(chromedp.Focus(chromedp.ID(id)))
}

func (b browser) press(keys ...string) {
	b.Helper()
	for _, key := range keys {
		b.do(chromedp.KeyEvent(key))
	}
}
