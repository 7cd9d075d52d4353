/* An elastic input file that Abaqus and CalculiX read. See docs/exchange.md. */
#ifndef FR_EXCHANGE_ABAQUS_H
#define FR_EXCHANGE_ABAQUS_H

#include "exchange/deck.h"

/* It assembles a mesh, and warns of all that the file leaves out. */
fr_status fr_abaqus_write(fr_document *document, const char *path);

/* Its parts. `names` is the packed list of the sets so far. */
fr_status fr_abaqus_write_elements(FILE *file, const fr_deck *deck, fr_text *names);
fr_status fr_abaqus_write_step(FILE *file, const fr_deck *deck, fr_text *names);

#endif
