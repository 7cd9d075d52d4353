/* A brick resists bending more than the cell that it stands for, which shows in thin struts. */
#ifndef FR_EXCHANGE_FIT_H
#define FR_EXCHANGE_FIT_H

#include "exchange/deck.h"

bool fr_deck_is_anchored(const fr_deck *deck, fr_index cell);

/* Solves for the deck's figures, and gives some cells softer elements if its excess is too large.
 */
fr_status fr_deck_fit(fr_deck *deck, fr_study *study);

#endif
