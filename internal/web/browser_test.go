package web_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// download returns the file that pressing a control saves.
func (p tab) download(selector string) []byte {
	p.Helper()
	dir, yes := p.TempDir(), true
	_, err := chromedp.Call(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllowAndName, DownloadPath: dir, EventsEnabled: &yes})
	must(p, err)
	progress := chromedp.Events(p.ctx, browser.DownloadProgress)
	p.press(selector)
	for event, err := range progress {
		must(p, err)
		if event.State != browser.DownloadProgressStateInProgress {
			data, err := os.ReadFile(filepath.Join(dir, event.GUID))
			must(p, err)
			return data
		}
	}
	return nil
}

// seeOnMap waits for the colour of a CSS variable to be on the canvas, or not.
func (p tab) seeOnMap(colour string, present bool) {
	p.Helper()
	p.await(`(map => {
		const want = parseInt(getComputedStyle(map).getPropertyValue(%q).slice(1), 16);
		const {data} = map.getContext('2d').getImageData(0, 0, map.width, map.height);
		const pixels = new DataView(data.buffer);
		for (let i = 0; i < data.length; i += 4) if (pixels.getUint32(i) >>> 8 === want) return true;
		return false;
	})($('#map')) === %t`, colour, present)
}

func TestFromUploadToUndo(t *testing.T) {
	a := newAppliance(t, "", nil)
	p := openTab(t, a.url)
	p.see("#library-note", "No disks yet")
	p.see("#disk-name", "No disk")

	original, file := floppy("Letters"), filepath.Join(t.TempDir(), "Work.img")
	must(t, os.WriteFile(file, original, 0o666))
	p.do(chromedp.SetUploadFiles(chromedp.ID("files"), []string{file}))
	p.see("#images li", "Work.img · 800K")
	p.press(`[aria-label="Insert Letters"]`)
	p.see("#disk-name", "Letters")
	must(t, a.mac.WaitForMount(p.ctx))
	p.await(`$('#count-read').textContent > 0`)
	p.seeOnMap("--written", false)

	want := bytes.Clone(original)
	written := want[800*512 : 840*512]
	copy(written, bytes.Repeat([]byte("Moof"), len(written)/4))
	must(t, a.mac.Write(p.ctx, 800, written))
	p.await(`$('#count-written').textContent === '40' && !$('#head').textContent.includes('unsaved')`)
	p.seeOnMap("--written", true)
	if !bytes.Equal(p.download("#download"), want) {
		t.Error("the download is not what the Macintosh wrote")
	}

	p.press("#lock")
	p.see("#warnings", "Locked")
	p.press(`#lock[aria-pressed="true"]`)
	p.await(`$('#lock').ariaPressed === 'false'`)

	// Return takes the default answer, which is to leave the disk in.
	p.press("#eject")
	p.see("#question", "may have Work.img mounted")
	p.do(chromedp.KeyEvent(kb.Enter))
	p.await(`!$('#question').open`)
	if status := a.daemon.Status(); status.Disk == nil {
		t.Fatalf("the disk came out: %+v", status.Notices)
	}
	p.press("#eject")
	p.press(`#question[open] [value="0"]`)
	p.see("#disk-name", "No disk")

	p.press(`[aria-label="More for Letters"]`)
	p.press(`[name="Undo changes…"]`)
	p.see("#question", "Undo the changes to Work.img?")
	p.press(`#question[open] [value="0"]`)
	p.see("#toasts", "Restored Work.img")
	if now, _ := os.ReadFile(filepath.Join(a.library.Dir(), "Work.img")); !bytes.Equal(now, original) {
		t.Error("the image was not restored")
	}
}

func TestSearchAndQueue(t *testing.T) {
	images := map[string][]byte{"Games/dc.img": floppy("Dark Castle")}
	for i := range 35 {
		images[fmt.Sprintf("Install %d.img", i+1)] = floppy(fmt.Sprint("Install ", i+1))
	}
	a := newAppliance(t, "", images)
	p := openTab(t, a.url)
	p.await(`$('#tally').textContent === '36 disks' && $('#images').children.length === 30`)
	p.press("#more")
	p.see("#images li:last-child h3", "Games")

	p.press(`[aria-label="Insert Install 1"]`)
	p.press(`[aria-label="Queue Install 2"]`)
	p.see("#queue", "Install 2")
	p.do(chromedp.KeyEvent("/\bcastle")) // chromedp types a key even if the page has taken it
	p.see("#tally", "1 disk found")
	p.press(`[aria-label="Queue Dark Castle"]`)
	p.see("#queue li:nth-child(2)", "Dark Castle")
	p.press(`[aria-label="Take Install 2 out of the queue"]`)
	p.see("#queue li:only-child", "Dark Castle")

	must(t, a.mac.WaitForMount(p.ctx))
	must(t, a.mac.Eject(p.ctx))
	p.see("#spoken", "Dark Castle is in the drive")
}

func TestChoosingFromAnArchive(t *testing.T) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range []string{"One", "Two"} {
		member, err := archive.Create(name + ".img")
		must(t, err)
		member.Write(floppy(name))
	}
	must(t, archive.Close())
	p := openTab(t, newAppliance(t, "", map[string][]byte{"Set.zip": data.Bytes()}).url)
	p.see("#images", "2 disks")
	p.press(`[aria-label="Insert Set.zip"]`)
	p.press(`#question[open] [value="2"]`)
	p.see("#disk-name", "Two")
	p.press(`[aria-label="Queue Set.zip"]`)
	p.press(`#question[open] [value="0"]`)
	p.see("#queue li:nth-child(2)", "Two")
}

func TestMapDrawsAnyGeometry(t *testing.T) {
	p := openTab(t, newAppliance(t, "", nil).url)
	p.see("#disk-name", "No disk")
	p.await(`import('./map.js').then(({DiskMap}) => {
		$('#map').replaceWith($('#map').cloneNode());
		const map = [...Array(34).fill('r'.repeat(16)), '...............e'];
		new DiskMap($('#map')).show({id: 1, sides: 1, map}, {cylinder: 0, side: 0}, '');
	})`)
	p.seeOnMap("--bad", true)
}

func TestAddingDisks(t *testing.T) {
	a := newAppliance(t, "", map[string][]byte{"Old.img": floppy("Old")})
	p := openTab(t, a.url)
	p.see("#tally", "1 disk")

	p.drop("Letter.img", `'Dear Sir,'`)
	p.see("#uploads li:nth-child(1)", "Not added")
	p.drop("Huge.img", `new Uint8Array(33 << 20)`)
	p.see("#uploads li:nth-child(2)", "the limit is 32 MB")
	p.drop("Old.img", `new Uint8Array(400 << 10)`)
	p.see("#uploads li:nth-child(3)", "already in the library")
	p.press("#uploads li:nth-child(3) button")
	p.see("#images", "Old (2).img")

	p.press("#new")
	p.do(chromedp.KeyEvent("Old.img\r"))
	p.see("#blank-error", "already in the library")
	p.do(chromedp.KeyEvent(kb.Escape))
	p.press("#new")
	p.do(chromedp.KeyEvent("Fresh\r"))
	p.see("#images li", "Fresh")
	p.see("#tally", "3 disks")
	if kept, _ := os.ReadFile(filepath.Join(a.library.Dir(), "Old.img")); !bytes.Equal(kept, floppy("Old")) {
		t.Error("an image was overwritten")
	}
}

func TestNamesStayText(t *testing.T) {
	const volume = "<b>x</b>"
	long := string(bytes.Repeat([]byte("W"), 120))
	a := newAppliance(t, "", map[string][]byte{"<i>y</i>&amp; #?" + long: floppy(volume)})
	p := openTab(t, a.url)
	p.see("#images", "i>&amp; #?")
	p.see("#images h3", "<i>y<")
	p.press("#images button")
	p.see("#disk-name", volume)
	p.press("#images button:last-child")
	p.see("#info-title", volume)
	p.await(`!$('i, #images b, #disk-name *, #info b, #toasts b') && document.title.startsWith(%q)`, volume)
	p.await(`document.documentElement.scrollWidth <= innerWidth`)
	if !bytes.Equal(p.download(`[name="Download"]`), floppy(volume)) {
		t.Error("the download differs")
	}
}

func TestLogInAndReconnect(t *testing.T) {
	a := newAppliance(t, "moof", map[string][]byte{"a.img": floppy("Private")})
	p := openTab(t, a.url)
	p.see("#log-in", "Password")
	p.do(chromedp.KeyEvent("woof\r"))
	p.see("#log-in-error", "not the password")
	p.await(`!document.body.textContent.includes('Private')`)
	p.do(chromedp.KeyEvent("moof\r"))
	p.see("#images", "Private")

	a.stopPage()
	p.see("#offline", "not answering")
	must(t, os.WriteFile(filepath.Join(a.library.Dir(), "b.img"), floppy("Meanwhile"), 0o666))
	a.startPage(t)
	p.see("#images", "Meanwhile")
	p.await(`$('#offline').hidden && $('#log-in').hidden`)

	p.press("#log-out")
	p.see("#log-in", "Password")
	p.do(chromedp.Reload())
	p.see("#log-in", "Password")
}
