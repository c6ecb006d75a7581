package table

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// Limits on a workbook. It is held in memory, except for its large sheets.
const (
	MaxWorkbookBytes = 32 << 20
	MaxInflatedBytes = 256 << 20
	// maxPartBytes bounds all that is parsed whole: the styles, and a sheet that has merged cells.
	maxPartBytes   = 16 << 20
	maxMergedCells = 1 << 20
	maxXMLDepth    = 100
)

func errTooLarge(format string, args ...any) error {
	return &Error{TooLarge: true, Message: fmt.Sprintf(format, args...) + ": save it as CSV"}
}

func errUnreadable(cause any) error {
	return errorAt(0, "this is not an .xlsx workbook, or it is damaged: %v", cause)
}

// guarded turns a panic of the library, which is fed what anyone uploads, into an error.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = errUnreadable(cause)
		}
	}()
	if err := work(); err != nil {
		return errUnreadable(err)
	}
	return nil
}

func readWorkbook(file *io.SectionReader, options Options, visit func(Table) error) error {
	hasMerges, err := inspect(file)
	if err != nil {
		return err
	}
	w := &workbook{}
	var sheets []string
	err = guarded(func() (err error) {
		w.File, err = excelize.OpenReader(io.NewSectionReader(file, 0, file.Size()), excelize.Options{UnzipSizeLimit: MaxInflatedBytes, UnzipXMLSizeLimit: maxPartBytes})
		if err != nil {
			return err
		}
		properties, err := w.GetWorkbookProps()
		w.from1904, sheets = properties.Date1904 != nil && *properties.Date1904, w.GetSheetList()
		return err
	})
	if w.File != nil {
		defer w.Close()
	}
	if err != nil {
		return err
	}
	if len(sheets) == 0 {
		return errUnreadable("it has no sheet")
	}
	for _, sheet := range sheets {
		merged, visible := map[[2]int][2]int{}, false
		if err := guarded(func() (err error) {
			if visible, err = w.GetSheetVisible(sheet); err != nil || !hasMerges {
				return err
			}
			return w.readMerges(sheet, merged)
		}); err != nil {
			return err
		}
		t, _, err := findHeader(w.rows(sheet, nil), options.Score)
		if err != nil {
			return err
		}
		t.Sheet, t.Hidden, t.Rows = sheet, !visible, below(t.Header, w.rows(sheet, mergedBelow(t.Header.Line, merged)))
		if err := visit(t); err != nil {
			return err
		}
	}
	return nil
}

// inspect trusts the stated sizes, since archive/zip fails a part that is longer than it says.
func inspect(file *io.SectionReader) (hasMerges bool, err error) {
	if file.Size() > MaxWorkbookBytes {
		return false, errTooLarge("a workbook has at most %d bytes", MaxWorkbookBytes)
	}
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return false, errUnreadable(err)
	}
	var total, largest uint64
	for _, part := range archive.File {
		size := part.UncompressedSize64
		if total += min(size, MaxInflatedBytes+1); total > MaxInflatedBytes {
			return false, errTooLarge("a workbook unpacks to at most %d bytes", MaxInflatedBytes)
		}
		if size > maxPartBytes && !strings.HasPrefix(part.Name, "xl/worksheets/sheet") && part.Name != "xl/sharedStrings.xml" {
			return false, errTooLarge("the part %q of the workbook unpacks to more than %d bytes", part.Name, maxPartBytes)
		}
		if strings.HasSuffix(part.Name, ".xml") {
			merges, err := inspectPart(part)
			if err != nil {
				return false, err
			}
			hasMerges, largest = hasMerges || merges, max(largest, size)
		}
	}
	if hasMerges && largest > maxPartBytes {
		return false, errTooLarge("where cells are merged, a sheet unpacks to at most %d bytes", maxPartBytes)
	}
	return hasMerges, nil
}

// inspectPart also refuses XML that is broken, which the library would take for the end of the sheet.
func inspectPart(part *zip.File) (hasMerges bool, err error) {
	content, err := part.Open()
	if err != nil {
		return false, errUnreadable(err)
	}
	defer content.Close()
	budget := &io.LimitedReader{R: content, N: maxPartBytes + 1}
	decoder := xml.NewDecoder(budget)
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for depth := 0; ; {
		token, err := decoder.Token()
		switch {
		case budget.N == 0 || depth > maxXMLDepth:
			return false, errTooLarge("a row of the workbook is too large")
		case errors.Is(err, io.EOF):
			return hasMerges, nil
		case err != nil:
			return false, errUnreadable(err)
		}
		switch element := token.(type) {
		case xml.StartElement:
			depth, hasMerges = depth+1, hasMerges || element.Name.Local == "mergeCell"
		case xml.EndElement:
			if depth--; element.Name.Local == "row" || element.Name.Local == "si" {
				budget.N = maxPartBytes + 1
			}
		}
	}
}

type workbook struct {
	*excelize.File
	from1904 bool
}

// readMerges maps each cell that is merged with one above it, as line and column, to that one.
func (w *workbook) readMerges(sheet string, merged map[[2]int][2]int) error {
	ranges, err := w.GetMergeCells(sheet, true)
	if err != nil {
		return err
	}
	for _, cells := range ranges {
		column, first, err := excelize.CellNameToCoordinates(cells.GetStartAxis())
		_, last, endErr := excelize.CellNameToCoordinates(cells.GetEndAxis())
		if err := cmp.Or(err, endErr); err != nil {
			return err
		}
		for line := first + 1; line <= last; line++ {
			if merged[[2]int{line, column - 1}] = [2]int{first, column - 1}; len(merged) > maxMergedCells {
				return fmt.Errorf("it has more than %d merged cells", maxMergedCells)
			}
		}
	}
	return nil
}

func mergedBelow(header int, merged map[[2]int][2]int) map[int][]int {
	columns := map[int][]int{}
	for cell, top := range merged {
		if top[0] > header {
			columns[cell[0]] = append(columns[cell[0]], cell[1])
		}
	}
	return columns
}

// rows reads a sheet twice in step: what a cell shows keeps the zeros of 007, and what it stores settles a date.
// A merged cell counts for each of its rows, so that an expiry beside three names holds for all three.
func (w *workbook) rows(sheet string, merged map[int][]int) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var shown, stored *excelize.Rows
		err := guarded(func() (err error) {
			if shown, err = w.Rows(sheet); err == nil {
				stored, err = w.Rows(sheet)
			}
			return err
		})
		for _, rows := range []*excelize.Rows{shown, stored} {
			if rows != nil {
				defer rows.Close()
			}
		}
		var above [2][]string
		for line, more := 1, true; err == nil && more; line++ {
			var cells [2][]string
			err = guarded(func() (err error) {
				if more = shown.Next() && stored.Next(); !more {
					return cmp.Or(shown.Error(), stored.Error())
				}
				if cells[0], err = shown.Columns(); err == nil {
					cells[1], err = stored.Columns(excelize.Options{RawCellValue: true})
				}
				return err
			})
			for side := range cells {
				for _, column := range merged[line] {
					if more && column < len(above[side]) {
						cells[side] = append(cells[side], make([]string, max(column+1-len(cells[side]), 0))...)
						cells[side][column] = above[side][column]
					}
				}
			}
			above = cells
			if row := w.rowOf(line, cells[0], cells[1]); err == nil && len(row.Cells) > 0 && !yield(row, nil) {
				return
			}
		}
		if err != nil {
			yield(Row{}, err)
		}
	}
}

func (w *workbook) rowOf(line int, shown, stored []string) Row {
	row := Row{Line: line, Cells: append([]string(nil), shown...)}
	for i := range min(len(shown), len(stored)) {
		number, err := strconv.ParseFloat(stored[i], 64)
		if err != nil || shown[i] == stored[i] {
			continue
		}
		if strings.Contains(shown[i], "E+") && number < 1e15 {
			row.Cells[i] = strconv.FormatFloat(number, 'f', -1, 64)
		} else if moment, err := excelize.ExcelDateToTime(number, w.from1904); err == nil {
			if row.Moments == nil {
				row.Moments = map[int]time.Time{}
			}
			row.Moments[i] = moment.Round(time.Second)
		}
	}
	row.Cells = tidy(row.Cells)
	return row
}
