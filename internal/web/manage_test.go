package web_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"floppyd/internal/tests/pack"
)

func TestAnNDIFPairIsUploadedRenamedCopiedAndTrashed(t *testing.T) {
	a := newAppliance(t, "", nil)
	p := openTab(t, a.url)
	data, resource := pack.NDIF(floppy("Tools"))
	image := pack.Save(t, pack.Named("a.img", data))
	fork := pack.Save(t, pack.Named("._a.img", pack.AppleDouble("rohdddsk", resource)))
	p.see("#library-note", "No disks yet")
	p.do(chromedp.SetUploadFiles(chromedp.ID("files"), []string{fork, image}))
	choose := func(action string) {
		p.press(`[aria-label="More for Tools"]`)
		p.press(`#info[open] [name="` + action + `"]`)
	}

	choose("Rename or move…")
	p.do(chromedp.KeyEvent(".b\r"))
	p.see("#naming-error", "hidden")
	p.await(`!$('#naming-name').readOnly && ($('#naming-name').value = 'Old/b.img')`)
	p.do(chromedp.KeyEvent("\r"))
	p.await(`$('#images').textContent.includes('b.img') && !$('#images').textContent.includes('a.img')`)
	choose("Move to the trash")
	p.see("#tally", "0 disks")
	p.press("#trash")
	p.press(`[name="Put back Old/b.img"]`)
	choose("Make a writable copy…")
	p.do(chromedp.KeyEvent("\r"))
	p.see("#images", "b copy.img")
	if copied, _ := os.ReadFile(filepath.Join(a.library.Dir(), "Old/b copy.img")); string(copied) != string(floppy("Tools")) {
		t.Error("the copy is not the disk")
	}

	choose("Move to the trash")
	p.see("#tally", "1 disk")
	p.press("#trash")
	p.press(`[name="Empty the trash…"]`)
	_, err := a.library.Delete(p.ctx, a.library.Search("")[0].Name, a.daemon.Relocate) // as from another device
	must(t, err)
	p.press(`#question[open] [value="0"]`)
	p.see("#toasts", "1 image for good")
	if left, err := a.library.Trash(p.ctx); len(left) != 1 {
		t.Errorf("the trash has %v, want the image that was not shown (%v)", left, err)
	}
	p.await(`!$('#uploads li') && document.body.scrollWidth <= innerWidth`)
}
