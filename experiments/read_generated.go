package experiments

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

func generatorKindKey() setting.Setting {
	key := setting.Setting{Name: "kind", Help: "the name of the generator", Required: true}
	for _, generator := range network.Generators() {
		key.Words = append(key.Words, generator.Name)
	}
	return key
}

func (r *reader) readGenerated(section *suitefile.Section) []*networkVariant {
	generators, kindKey := network.Generators(), generatorKindKey()
	kind := slices.Index(kindKey.Words, section.Value(kindKey).Text())
	if kind < 0 {
		return nil
	}
	generator := generators[kind]
	section.Allow("generator "+generator.Name, generatorKeys(generator), kindKey.Name, redrawKey.Name, changesKey)
	redraw := section.Value(redrawKey).Bool()
	links := r.readGeneratedLinks(section, generator)
	if len(links.sweep) > maxVariants {
		section.Fail("", fmt.Sprintf("the lists here make more than %d networks", maxVariants), "sweep fewer values")
		return nil
	}

	sweptKeys := varying(links.sweep)
	var variants []*networkVariant
	for _, params := range links.sweep {
		matrix := r.readMatrix(section, matrixKey{params[network.MatrixFile].Text(), params[network.MatrixColumn].Text()})
		if section.Failed() {
			return nil
		}
		shaping := r.newLinkShaping(params, links.changes)
		draw := func(parent uint64) (*network.Topology, error) {
			own, err := setting.Resolve(generator.Settings, params) // with the rates that a trace replaces
			if err != nil {
				return nil, err
			}
			layout, err := generator.Generate(own, seed.Named(parent, "topology"), matrix)
			if err != nil {
				return nil, err
			}
			shaping.apply(layout.Links, generator.Bottlenecks(layout))
			return network.New(layout)
		}
		swept := setting.Params{}
		copyKeys(swept, "network.", params, sweptKeys)
		topology, err := draw(r.seed)
		v := r.newVariant(section, swept, topology, err)
		if redraw {
			v.redraw = draw
		}
		variants = append(variants, v)
	}
	return variants
}

type matrixKey struct{ path, column string }

// readMatrix reads a generator's file of round trips, if it has one. The file's
// content enters the suite's hash, so that a resumed run notices a change.
func (r *reader) readMatrix(section *suitefile.Section, key matrixKey) *network.Matrix {
	if key.path == "" {
		return nil
	}
	if matrix, ok := r.matrices[key]; ok {
		return matrix
	}
	read, err := r.readMatrixFile(key)
	if err != nil {
		section.FailWith(network.MatrixFile, err)
		return nil
	}
	r.warnings = append(r.warnings, read.Warnings...)
	r.readings = append(r.readings, read.Reading)
	matrix := &network.Matrix{Names: read.Names, RoundTrips: make([][]time.Duration, len(read.Names))}
	for i := range matrix.RoundTrips {
		row := make([]time.Duration, len(read.Names))
		for j := range row {
			row[j], _ = read.RoundTripAt(i, j) // a gap is 0 for both
		}
		matrix.RoundTrips[i] = row
		_ = binary.Write(r.inputHash, binary.BigEndian, row) // a hash never fails
	}
	r.matrices[key] = matrix
	return matrix
}

func (r *reader) readMatrixFile(key matrixKey) (*gnp.Matrix, error) {
	content, path, err := r.source.open(key.path, text.ReadFile)
	if err != nil {
		return nil, err
	}
	r.inputs[key.path] = content
	options := r.source.matrix
	options.Column = cmp.Or(key.column, options.Column)
	return options.Read(strings.NewReader(content), path)
}
