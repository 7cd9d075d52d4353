#include "case/formula.h"

#include "base/encoding.h"

#include <ctype.h>
#include <muParserDLL.h>

enum { LONGEST = 4000, DEEPEST = 100, REAL_NUMBERS = 0 };

bool fr_formula_is_meant(const char *text)
{
    return strcasestr(text, "grey") != NULL || strpbrk(text, "*(") != NULL ||
           isalpha((unsigned char)text[0]);
}

typedef struct {
    int commas;
    bool between_digits; /* one of them */
    bool is_call;
} bracket;

/* Outside a call, a comma between digits can only be a decimal one, or part thousands. */
static fr_status take_comma(char *at, const char *start, bracket *open)
{
    const bool tight =
        at > start && isdigit((unsigned char)at[-1]) && isdigit((unsigned char)at[1]);
    const bool after_zero =
        tight && at[-1] == '0' && (at - 1 == start || !isdigit((unsigned char)at[-2]));
    open->between_digits |= tight;
    if (open->is_call ? ++open->commas > 1 && open->between_digits
                      : tight && !after_zero && strspn(at + 1, "0123456789") == 3)
        return FR_REFUSE("a comma between digits is ambiguous\nwrite decimals with a point, "
                         "thousands with nothing, and a blank after a comma between arguments");
    if (tight && !open->is_call)
        *at = '.';
    return FR_OK;
}

fr_status fr_formula_respell(fr_text *plain, const char *typed)
{
    if (strlen(typed) > LONGEST)
        return FR_REFUSE("a formula has at most %d characters\nshorten it", LONGEST);
    for (const char *at = typed; *at != '\0'; at += fr_max(fr_blank_length(at), 1))
        fr_text_add(plain, "%c", fr_blank_length(at) > 0 ? ' ' : tolower((unsigned char)*at));
    FR_TRY(fr_text_status(plain));
    bracket open[DEEPEST + 1] = {0};
    int depth = 0;
    for (fr_index i = 0; i < plain->length; i++) {
        char *at = plain->bytes + i;
        if (*at == '(' && depth == DEEPEST)
            return FR_REFUSE("a formula has at most %d levels of brackets\nflatten it", DEEPEST);
        if (*at == '(')
            open[++depth] = (bracket){.is_call = i > 0 && isalnum((unsigned char)at[-1])};
        else if (*at == ')' && depth > 0)
            depth--;
        else if (*at == ',')
            FR_TRY(take_comma(at, plain->bytes, &open[depth]));
    }
    return FR_OK;
}

fr_status fr_formula_parse(fr_formula *formula, const char *text)
{
    formula->parser = mupCreate(REAL_NUMBERS);
    if (formula->parser == NULL)
        return FR_FAIL(FR_NO_MEMORY, "out of memory in muparser");
    mupDefineVar(formula->parser, "grey", &formula->grey);
    mupSetExpr(formula->parser, text);
    int results = 0;
    if (!mupError(formula->parser))
        mupEvalMulti(formula->parser, &results);
    if (mupError(formula->parser) || results != 1)
        return FR_REFUSE("this is neither a number nor a formula of grey (%s)\n"
                         "write it like 30 GPa, or 6850 * (grey / 255)^1.49 in MPa with no unit",
                         results > 1 ? "a comma stands outside a function"
                                     : mupGetErrorMsg(formula->parser));
    if (mupGetExprVarNum(formula->parser) == 0)
        return FR_REFUSE("this formula does not use grey\nwrite a plain number, in MPa");
    return FR_OK;
}

double fr_formula_value(fr_formula *formula, double grey)
{
    formula->grey = grey;
    return mupEval(formula->parser);
}

void fr_formula_free(fr_formula *formula)
{
    if (formula->parser != NULL)
        mupRelease(formula->parser);
    formula->parser = NULL;
}
