package policy

import (
	"github.com/antlr4-go/antlr/v4"
	grammar "github.com/openfga/language/pkg/go/gen"

	"github.com/mayi-authz/mayi/model"
)

// document is what a text declares, with no name resolved yet. Compiling never changes it.
type document struct {
	// modelHeader is where the text says "model". It is nil for modules.
	modelHeader *position
	// schema is "1.1" or "1.2", and empty in a blank text.
	schema     string
	types      []typeSyntax
	conditions []conditionSyntax
}

type typeSyntax struct {
	name      name
	extends   bool
	relations []relationSyntax
}

type relationSyntax struct {
	name         name
	rule         *ruleSyntax
	restrictions []restrictionSyntax
}

// restrictionSyntax has empty names for the parts that are absent.
type restrictionSyntax struct {
	typeName, set, condition name
	wildcard                 bool
}

type ruleSyntax struct {
	operator Operator
	// relation is what a Computed or an Arrow asks for, and tupleset is the right side of "from".
	relation, tupleset name
	operands           []*ruleSyntax
}

type conditionSyntax struct {
	name, expression name
	parameters       []parameterSyntax
}

type parameterSyntax struct {
	name, element name
	// containers holds "list" or "map" for each level around the element, from the outside in.
	containers []string
	// mayBeUnreadable admits a name that the expression cannot use, as OpenFGA does in JSON.
	mayBeUnreadable bool
}

func parse(file File) (parsed *document, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *model.Error:
			parsed, err = nil, fault
		default:
			panic(fault)
		}
	}()
	if IsJSON(file.Source) {
		if len(file.Source) > MaxJSONBytes {
			return nil, model.Errorf(model.LimitExceeded, "a model in JSON has at most %d bytes, not %d", MaxJSONBytes, len(file.Source))
		}
		return readJSONModel(&file), nil
	}
	if err := checkSize(len(file.Source)); err != nil {
		return nil, err
	}
	o, err := newOutline(&file)
	if err != nil {
		return nil, err
	}
	parsed = &document{}
	if len(o.text) == 0 {
		return parsed, nil
	}
	r := newReader(o)
	for _, section := range r.sections() {
		r.readSection(r.parseSection(section), parsed)
	}
	return parsed, nil
}

func checkSize(bytes int) error {
	if bytes > MaxSourceBytes {
		return model.Errorf(model.LimitExceeded, "a model has at most %d bytes, not %d", MaxSourceBytes, bytes)
	}
	return nil
}

func (r *reader) readSection(section grammar.IMainContext, into *document) {
	if header := section.ModelHeader(); header != nil {
		into.modelHeader = new(r.at(header.GetStart()))
		if version := header.GetSchemaVersion(); version.GetText() != "1.1" && version.GetText() != "1.2" {
			panic(r.at(version).invalid("schema %.20s is not supported: write 1.1 or 1.2", version.GetText()))
		}
		into.schema = header.GetSchemaVersion().GetText()
	} else {
		into.schema = "1.2"
		r.readName(section.ModuleHeader().GetModuleName().GetStart())
	}
	for _, node := range section.TypeDefs().AllTypeDef() {
		declared := typeSyntax{name: r.readName(node.GetTypeName().GetStart()), extends: node.EXTEND() != nil}
		for _, node := range node.AllRelationDeclaration() {
			relation := relationSyntax{name: r.readName(node.RelationName().GetStart())}
			relation.rule = r.readRule(node.RelationDef(), &relation.restrictions)
			declared.relations = append(declared.relations, relation)
		}
		into.types = append(into.types, declared)
	}
	for _, node := range section.Conditions().AllCondition() {
		into.conditions = append(into.conditions, r.readCondition(node))
	}
}

func (r *reader) readName(token antlr.Token) name {
	if _, ok := token.(*group); ok {
		panic(r.unexpected(token))
	}
	read := name{token.GetText(), r.at(token)}
	if model.NewRef(read.text, "id").Validate() != nil {
		panic(read.invalid("%.40q cannot be a name: a name has at most %d bytes", read.text, model.MaxIDBytes))
	}
	return read
}

// readRule puts the rule's list of types into restrictions, which is nil where no such list may stand.
func (r *reader) readRule(node grammar.IRelationDefContext, restrictions *[]restrictionSyntax) *ruleSyntax {
	first := &ruleSyntax{operator: Direct}
	switch direct := node.RelationDefDirectAssignment(); {
	case direct == nil:
		first = r.readOperand(node.RelationDefGrouping(), restrictions)
	case restrictions == nil:
		panic(r.at(direct.GetStart()).invalid(`syntax error: unexpected "["; %s`, bracketsComeFirst))
	default:
		for _, item := range direct.AllRelationDefTypeRestriction() {
			*restrictions = append(*restrictions, r.readRestriction(item))
		}
	}
	rest := node.RelationDefPartials()
	if rest == nil {
		return first
	}
	rule := &ruleSyntax{operator: Exclusion, operands: []*ruleSyntax{first}}
	if rest.OR(0) != nil {
		rule.operator = Union
	} else if rest.AND(0) != nil {
		rule.operator = Intersection
	}
	for _, operand := range rest.AllRelationDefGrouping() {
		rule.operands = append(rule.operands, r.readOperand(operand, nil))
	}
	return rule
}

func (r *reader) readOperand(node grammar.IRelationDefGroupingContext, restrictions *[]restrictionSyntax) *ruleSyntax {
	rewrite := node.RelationDefRewrite()
	token := rewrite.GetRewriteComputedusersetName().GetStart()
	if tupleset := rewrite.GetRewriteTuplesetName(); tupleset != nil {
		return &ruleSyntax{operator: Arrow, relation: r.readName(token), tupleset: r.readName(tupleset.GetStart())}
	}
	if g, ok := token.(*group); ok {
		return r.readRule(r.parseGroup(g), restrictions)
	}
	return &ruleSyntax{operator: Computed, relation: r.readName(token)}
}

const noInlineExpressions = "$expression is not supported: declare a condition and write its name"

func (r *reader) readRestriction(node grammar.IRelationDefTypeRestrictionContext) restrictionSyntax {
	if inline := node.DOLLAR_EXPRESSION(); inline != nil {
		panic(r.at(inline.GetSymbol()).invalid(noInlineExpressions))
	}
	base := node.RelationDefTypeRestrictionBase()
	restriction := restrictionSyntax{
		typeName: r.readName(base.GetRelationDefTypeRestrictionType().GetStart()),
		wildcard: base.GetRelationDefTypeRestrictionWildcard() != nil,
	}
	if set := base.GetRelationDefTypeRestrictionRelation(); set != nil {
		restriction.set = r.readName(set.GetStart())
	}
	if condition := node.ConditionName(); condition != nil {
		restriction.condition = r.readName(condition.GetStart())
	}
	return restriction
}

func (r *reader) readCondition(node grammar.IConditionContext) conditionSyntax {
	condition := conditionSyntax{
		name:       r.readName(node.ConditionName().GetStart()),
		expression: r.outline.expressions[node.LBRACE().GetSymbol().GetStart()],
	}
	for _, node := range node.AllConditionParameter() {
		parameter := parameterSyntax{
			name:    r.readName(node.ParameterName().GetStart()),
			element: r.readName(node.ParameterType().CONDITION_PARAM_TYPE().GetSymbol()),
		}
		if container := node.ParameterType().CONDITION_PARAM_CONTAINER(); container != nil {
			parameter.containers = []string{container.GetText()}
		}
		condition.parameters = append(condition.parameters, parameter)
	}
	return condition
}
