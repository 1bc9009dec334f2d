package volume

// Audit is a Check in progress, which notes who uses each unit of space.
type Audit struct {
	Faults
	describe func(unit int) string
	owners   []*Path
}

// NewAudit begins a Check of units that are numbered from 0, and that describe names.
func NewAudit(units int, describe func(unit int) string) *Audit {
	return &Audit{describe: describe, owners: make([]*Path, units)}
}

// Claim notes that a file or folder uses some units, or the volume itself if p is
// empty. It records one fault, and returns false, if any were in use already.
func (a *Audit) Claim(p Path, units ...int) (alone bool) {
	alone = true
	for _, unit := range units {
		switch owner := a.owners[unit]; {
		case owner == nil:
			a.owners[unit] = &p
		case !alone:
		case len(*owner) == 0:
			a.Add(p, "%s is also used by the volume itself", a.describe(unit))
			alone = false
		default:
			a.Add(p, "%s is also used by %q", a.describe(unit), owner.String())
			alone = false
		}
	}
	return alone
}

// CompareMap holds the claims against the volume's own map of free space. A unit that
// is reserved may be marked as used though nothing claims it.
func (a *Audit) CompareMap(free, reserved func(unit int) bool) {
	var lost []int
	told := map[*Path]bool{}
	for unit, owner := range a.owners {
		switch {
		case owner == nil && !free(unit) && !reserved(unit):
			lost = append(lost, unit)
		case owner != nil && free(unit) && !told[owner]:
			told[owner] = true
			a.Add(*owner, "%s is in use but marked free", a.describe(unit))
		}
	}
	if len(lost) == 1 {
		a.AddHarmless(nil, "no file has %s, which is marked as used", a.describe(lost[0]))
	} else if len(lost) > 1 {
		a.AddHarmless(nil, "no file has %s and %d more, which are marked as used", a.describe(lost[0]), len(lost)-1)
	}
}
