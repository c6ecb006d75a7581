package policy

import (
	"slices"
	"strings"

	"github.com/antlr4-go/antlr/v4"
	grammar "github.com/openfga/language/pkg/go/gen"

	"github.com/mayi-authz/mayi/model"
)

// reader runs OpenFGA's generated lexer and parser over an outline.
// Those stop only for a panic, so its methods report a fault by panicking with a *model.Error, which parse recovers.
type reader struct {
	*antlr.DefaultErrorListener
	outline *outline
	lexer   *grammar.OpenFGALexer
	parser  *grammar.OpenFGAParser
}

// retypedToken is a token that the parser takes for another kind.
type retypedToken struct {
	antlr.Token
	kind int
}

func (t retypedToken) GetTokenType() int { return t.kind }

// group is a rule in parentheses, which the parser takes for a name. Its inside is parsed separately,
// because the grammar is ambiguous at "((" and its look-ahead there has no bound in time or memory.
type group struct {
	retypedToken
	inside []antlr.Token
}

// tokenReplay hands prepared tokens to the parser. The last one is the end.
type tokenReplay struct {
	antlr.Lexer
	tokens []antlr.Token
}

func (r *tokenReplay) NextToken() antlr.Token {
	token := r.tokens[0]
	if len(r.tokens) > 1 {
		r.tokens = r.tokens[1:]
	}
	return token
}

func newReader(o *outline) *reader {
	r := &reader{
		outline: o,
		lexer:   grammar.NewOpenFGALexer(antlr.NewInputStream(string(o.text))),
		parser:  grammar.NewOpenFGAParser(nil),
	}
	r.lexer.RemoveErrorListeners()
	r.lexer.AddErrorListener(r)
	r.parser.RemoveErrorListeners()
	r.parser.AddErrorListener(r)
	r.parser.GetInterpreter().SetPredictionMode(antlr.PredictionModeSLL)
	return r
}

// sections returns the tokens of the text, cut before each module header.
func (r *reader) sections() [][]antlr.Token {
	var sections [][]antlr.Token
	var tokens []antlr.Token
	var open []int
	inParameters, previous := false, 0
	for {
		token := r.lexer.NextToken()
		kind := token.GetTokenType()
		switch {
		case kind == antlr.TokenEOF:
			return append(sections, append(tokens, token))
		case kind == grammar.OpenFGALexerMODULE && previous == grammar.OpenFGALexerNEWLINE:
			last := len(tokens) - 1
			tokens[last] = retypedToken{tokens[last], antlr.TokenEOF}
			sections, tokens = append(sections, tokens), nil
		case kind == grammar.OpenFGALexerCONDITION && len(open) == 0:
			inParameters = true
		case inParameters:
			inParameters = kind != grammar.OpenFGALexerRPAREN
			// The grammar lacks the documented types any and bytes. Names are checked when the condition compiles.
			if kind == grammar.OpenFGALexerIDENTIFIER && (previous == grammar.OpenFGALexerCOLON || previous == grammar.OpenFGALexerLESS) {
				token = retypedToken{token, grammar.OpenFGALexerCONDITION_PARAM_TYPE}
			}
		case kind == grammar.OpenFGALexerLPAREN:
			open = append(open, len(tokens))
		case kind == grammar.OpenFGALexerRPAREN && len(open) > 0:
			start := open[len(open)-1]
			inside := append(trimSpace(tokens[start+1:]), retypedToken{token, antlr.TokenEOF})
			token = &group{retypedToken{tokens[start], grammar.OpenFGALexerIDENTIFIER}, inside}
			tokens, open = tokens[:start], open[:len(open)-1]
		}
		tokens = append(tokens, token)
		if kind != grammar.OpenFGALexerWHITESPACE {
			previous = kind
		}
	}
}

// trimSpace copies tokens, without white space at either end.
func trimSpace(tokens []antlr.Token) []antlr.Token {
	if len(tokens) > 0 && tokens[0].GetTokenType() == grammar.OpenFGALexerWHITESPACE {
		tokens = tokens[1:]
	}
	if len(tokens) > 0 && tokens[len(tokens)-1].GetTokenType() == grammar.OpenFGALexerWHITESPACE {
		tokens = tokens[:len(tokens)-1]
	}
	return slices.Clone(tokens)
}

func (r *reader) parseSection(tokens []antlr.Token) grammar.IMainContext {
	if kind := tokens[0].GetTokenType(); kind != grammar.OpenFGALexerMODEL && kind != grammar.OpenFGALexerMODULE {
		panic(r.at(tokens[0]).invalid(`syntax error: a model starts with the lines "model" and "schema 1.1", or with "module NAME"`))
	}
	r.feed(tokens)
	return r.parser.Main()
}

func (r *reader) parseGroup(g *group) grammar.IRelationDefContext {
	r.feed(g.inside)
	rule := r.parser.RelationDef()
	if rest := r.parser.GetCurrentToken(); rest.GetTokenType() != antlr.TokenEOF {
		panic(r.unexpected(rest))
	}
	return rule
}

func (r *reader) feed(tokens []antlr.Token) {
	r.parser.SetTokenStream(antlr.NewCommonTokenStream(&tokenReplay{r.lexer, tokens}, antlr.TokenDefaultChannel))
}

func (r *reader) at(token antlr.Token) position { return r.outline.at(token.GetStart()) }

// SyntaxError receives the faults that the lexer and the parser find.
func (r *reader) SyntaxError(_ antlr.Recognizer, symbol any, _, _ int, _ string, _ antlr.RecognitionException) {
	if token, ok := symbol.(antlr.Token); ok {
		panic(r.unexpected(token))
	}
	index := min(r.lexer.TokenStartCharIndex, len(r.outline.text)-1)
	panic(r.outline.at(index).invalid("syntax error: unexpected character %q", r.outline.text[index]))
}

// unexpected describes a syntax error. The parser's own texts list the grammar's token names, which mean little to users.
func (r *reader) unexpected(token antlr.Token) *model.Error {
	text, index := string(r.outline.text), token.GetStart()
	// The parser reports the space before a word that does not fit.
	if index < len(text) && text[index] == ' ' {
		index++
	}
	rest := text[index:]
	if rest == "" || rest[0] == '\n' {
		return r.outline.at(index).invalid("syntax error: unexpected end of line%s", hint(text[:index], ""))
	}
	length := strings.IndexAny(rest+" ", " \n:,#()[]{}<>")
	word := rest[:max(length, 1)]
	return r.outline.at(index).invalid("syntax error: unexpected %.40q%s", word, hint(text[:index], word))
}

// hint suggests the form that was probably meant, from the text before the fault and the word at fault.
func hint(before, word string) string {
	line := before[strings.LastIndexByte(before, '\n')+1:]
	keyword, _, _ := strings.Cut(line, " ")
	switch {
	case keyword == "define" && strings.Contains(line, ":") && (word == "or" || word == "and" || word == "but"):
		return `; an operator stands between two rules, and mixing "or", "and" and "but not" needs parentheses`
	case keyword == "define" && strings.Contains(line, ":") && word == "[":
		return "; " + bracketsComeFirst
	case keyword == "define":
		return "; a relation reads like: define viewer: [user, group#member] or owner or viewer from parent"
	case keyword == "condition":
		return "; a condition reads like: condition small(size: int) { size < 10 }"
	case line == "" && word == "define":
		return `; relations follow the lines "type NAME" and "relations"`
	case line == "" && (word == "type" || word == "extend") && strings.HasSuffix(before, "}\n"):
		return "; types come before conditions"
	}
	return ""
}

const bracketsComeFirst = "a relation has one list in square brackets, at the start of its rule"
