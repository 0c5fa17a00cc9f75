/* What the readers of options must know of formulas, to tell where one starts and ends. They never evaluate one. */
#pragma once
#include "base/text.h"

/* Whether the option's name is of a kind that may have a formula as its value. */
bool FrvmsTakesFormula(const char name[]);
/* Whether a word that starts with a minus sign and a letter can only be a formula, such as -x or -sin(y). */
bool FrvmsIsNegatedFormula(const char word[]);
/* Whether the text ends with an operator, a comma or an opening bracket. */
bool FrvmsAwaitsOperand(const char text[]);
