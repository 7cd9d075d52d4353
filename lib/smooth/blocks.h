/* Carries a surface over to blocks of pixels, for a tree whose smallest cells are those. */
#ifndef FR_SMOOTH_BLOCKS_H
#define FR_SMOOTH_BLOCKS_H

#include "smooth/net.h"

/* Each block takes the phase at its centre. The painting must be indexed by pixels. */
fr_status fr_blocks_sample(fr_phase_map *blocks, int step, const fr_net *fine,
                           const fr_painting *painting, const fr_scan *scan);

/* Where the solid ends before the image does, the last blocks may be partial. They must be void. */
void fr_blocks_clear_partial(fr_phase_map *blocks, int step, const fr_scan *scan);

/* Gives a crossing to those faces by labels that the finer surface parts. */
void fr_blocks_read_net(fr_net *net, const fr_net *fine);

/* Warns of surfaces that no face between blocks comes near. */
void fr_blocks_audit(const fr_net *net, const fr_net *fine, fr_study *study);

/* Paints the blocks over their pixels. Pixels beyond the last whole block become void. */
void fr_blocks_paint(const fr_net *net, fr_phase_map *pixels);

#endif
