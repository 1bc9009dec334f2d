package api

import (
	"errors"
	"io"
	"io/fs"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"strings"
	"time"

	"floppyd/internal/library"
	"floppyd/internal/macfile"
	"floppyd/internal/volume"
)

const (
	maxFormFiles = 5000
	maxFormName  = 1024
	maxFormDepth = 32
	// formTime bounds the sending of a form, since others wait for it.
	formTime = 10 * time.Minute
)

var errFormTooLarge = Errorf(CodeTooLarge, "the limit is %d MB and %d files at a time; send fewer, or use 'floppyd put'", library.MaxUpload>>20, maxFormFiles)

// formBody ends a request's body that is too large or too slow.
type formBody struct {
	io.Reader
	end  time.Time
	left int64
}

func newFormBody(w http.ResponseWriter, r *http.Request) *formBody {
	return &formBody{patientReader{r.Body, http.NewResponseController(w)}, time.Now().Add(formTime), library.MaxUpload}
}

func (b *formBody) Read(p []byte) (int, error) {
	switch {
	case b.left < 0:
		return 0, errFormTooLarge
	case time.Now().After(b.end):
		return 0, Errorf(CodeTooLarge, "sending took over %v; send fewer files at a time", formTime)
	}
	n, err := b.Reader.Read(p)
	b.left -= int64(n)
	return n, err
}

// drain takes the rest, or as much again as is allowed. A browser that is cut off while
// sending reports that, and not our reason.
func (b *formBody) drain() {
	b.left = library.MaxUpload
	_, _ = io.Copy(io.Discard, b)
}

// newSpool returns a temporary file that has no name, and so is gone when it is closed.
func newSpool() (*os.File, error) {
	spool, err := os.CreateTemp("", "floppyd-form-")
	if err == nil {
		_ = os.Remove(spool.Name())
	}
	return spool, err
}

// receiveFiles puts the files of a form one after another into spool, so that their names
// never reach the host, and joins those that are the forks of one.
func receiveFiles(contentType string, body io.Reader, spool *os.File) ([]macfile.File, error) {
	_, parameters, _ := mime.ParseMediaType(contentType)
	if parameters["boundary"] == "" {
		return nil, Errorf(CodeBadRequest, "send the files as multipart/form-data, as curl -F file=@NAME does")
	}
	var stored []macfile.File
	var at int64
	seen := map[string]bool{}
	for form := multipart.NewReader(body, parameters["boundary"]); ; {
		part, err := form.NextPart()
		if err == io.EOF {
			return pairFiles(stored)
		} else if err != nil {
			return nil, formError(err)
		}
		_, disposition, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition")) // FileName drops the folders
		f := macfile.File{Source: disposition["filename"]}
		switch {
		case len(stored) == maxFormFiles:
			return nil, errFormTooLarge
		case !fs.ValidPath(f.Source) || f.Source == "." || len(f.Source) > maxFormName || strings.Count(f.Source, "/") > maxFormDepth:
			return nil, Errorf(CodeBadRequest, "%.100q is not a file's name, or a short path to one within a folder", f.Source)
		case seen[f.Source]:
			return nil, Errorf(CodeBadRequest, "two files are called %q; send them one at a time", f.Source)
		}
		size, err := io.Copy(spool, part)
		if err != nil {
			return nil, formError(err)
		}
		f.SetFork(volume.Data, macfile.Content{Size: size, At: io.NewSectionReader(spool, at, size)})
		stored, at, seen[f.Source] = append(stored, f), at+size, true
	}
}

func formError(err error) error {
	if coded, ok := errors.AsType[*Error](err); ok {
		return coded
	}
	return Errorf(CodeBadRequest, "cannot take the files: %v", err)
}

func pairFiles(stored []macfile.File) (files []macfile.File, _ error) {
	for f, err := range macfile.Pair(stored) {
		if err != nil {
			return nil, Errorf(CodeBadRequest, "%v", err)
		}
		if files = append(files, f); len(files) > 2*maxFormFiles { // with their folders
			return nil, errFormTooLarge
		}
	}
	if len(files) == 0 {
		return nil, Errorf(CodeBadRequest, "there are no files to copy, other than a system's hidden ones")
	}
	return files, nil
}
