/* What an input file for another solver holds: elements for the cells, their ties, and one elastic
 * load. See docs/exchange.md. */
#ifndef FR_EXCHANGE_DECK_H
#define FR_EXCHANGE_DECK_H

#include "base/table.h"
#include "exchange/bricks.h"
#include "loading/loading.h"
#include "model/cell_materials.h"
#include "result/document.h"

/* A node that the mesh lacks. */
typedef struct {
    double position[FR_AXES]; /* pixels */
    int master_count;         /* 0 if it is free */
    fr_id masters[FR_MOST_MASTERS];
} fr_added_node;

/* Owns its arrays. Its cells are the mesh's whole ones. */
typedef struct {
    const fr_model *model; /* this and the study are borrowed */
    const fr_study *study;
    fr_cell_materials materials;
    fr_loading loading;
    double factor; /* of the load */
    double
        displacement; /* this and the force are the curve's at that factor, if all were elastic */
    double force;
    double energy;
    double excess; /* the share by which the elements can at most be stiffer than the cells */
    fr_index cell_count;
    uint8_t *divisions; /* an fr_division for each cell */
    fr_surroundings around;
    fr_added_node *added;
    fr_index added_count;
    fr_index added_capacity;
    fr_table numbers; /* of the added nodes */
} fr_deck;

/* Refuses what is not a mesh of boxes. It assembles a mesh, and solves the elastic problem. */
fr_status fr_deck_build(fr_deck *deck, fr_document *document);

/* With the numbers of the added nodes, which follow the mesh's. */
void fr_deck_bricks(const fr_deck *deck, fr_index cell, fr_bricks *bricks);

void fr_deck_free(fr_deck *deck);

#endif
