#include "segment/chains.h"

#include "base/sets.h"
#include "segment/skeleton.h"

#include <math.h>

static fr_status string_beads(fr_chains *chains, const fr_features *features)
{
    const fr_index count = fr_features_count(features);
    FR_SCOPED fr_index *queue = NULL;
    fr_index end = 0;
    if (!FR_NEW(chains->owners, count) || !FR_NEW(queue, count))
        return FR_NO_MEMORY;
    for (fr_index pixel = 0; pixel < count; pixel++) {
        chains->owners[pixel] = FR_NONE;
        if (features->marks[pixel] == FR_MARK_LINE)
            queue[end++] = pixel;
    }
    if (end > FR_ID_MAX)
        return FR_REFUSE("the image has too many cracks\ncrop it, or narrow the [crack] values");
    if (!FR_NEW(chains->beads, end))
        return FR_NO_MEMORY;
    for (; chains->bead_count < end; chains->bead_count++) {
        chains->beads[chains->bead_count].pixel = queue[chains->bead_count];
        chains->owners[queue[chains->bead_count]] = chains->bead_count;
    }
    /* Layer by layer, and across faces before corners. */
    for (fr_index first = 0, last = end; first < end; first = last, last = end) {
        for (int corners = 0; corners < 2; corners++) {
            for (fr_index i = first; i < last; i++) {
                for (int way = corners; way < 8; way += 2) {
                    const fr_index next = queue[i] + features->around[way];
                    if (features->marks[next] != FR_MARK_BESIDE || chains->owners[next] != FR_NONE)
                        continue;
                    chains->owners[next] = chains->owners[queue[i]];
                    queue[end++] = next;
                }
            }
        }
    }
    return FR_OK;
}

/* Chains end at tips and junctions, and where one section's crack becomes another's. */
static bool is_stop(const fr_features *features, fr_index pixel)
{
    int ways[8];
    return fr_skeleton_ways(features, pixel, ways) != 2 ||
           features->sources[pixel + features->around[ways[0]]] > features->sources[pixel] ||
           features->sources[pixel + features->around[ways[1]]] > features->sources[pixel];
}

static fr_status append(fr_chains *chains, fr_id bead)
{
    if (!FR_RESERVE(chains->path, chains->path_capacity, chains->path_count + 1))
        return FR_NO_MEMORY;
    chains->path[chains->path_count++] = bead;
    return FR_OK;
}

static fr_id joint_at(const fr_chains *chains, const fr_features *features, fr_id bead)
{
    int ways[8];
    return fr_skeleton_ways(features, chains->beads[bead].pixel, ways) > 1 ? bead : FR_NONE;
}

/* `mouth` is the void that the chain comes from, if any. */
static fr_status walk(fr_chains *chains, const fr_features *features, fr_id start, int way,
                      fr_index mouth, fr_id *parents)
{
    fr_chain chain = {
        .first = chains->path_count,
        .joints = {mouth == FR_NONE ? joint_at(chains, features, start) : FR_NONE, FR_NONE},
        .mouths = {mouth, FR_NONE}};
    double length = 0;
    FR_TRY(append(chains, start));
    for (fr_id bead = start;;) {
        int ways[8];
        const fr_index pixel = chains->beads[bead].pixel + features->around[way];
        chains->beads[bead].walked |= (uint8_t)(1 << way);
        length += fr_skeleton_step(features, way);
        if (features->marks[pixel] == FR_MARK_VOID) {
            chain.mouths[1] = pixel;
            break;
        }
        bead = chains->owners[pixel];
        chains->beads[bead].walked |= (uint8_t)(1 << (way + 4) % 8);
        FR_TRY(append(chains, bead));
        if (bead == start || is_stop(features, pixel)) {
            chain.joints[1] = joint_at(chains, features, bead);
            break;
        }
        fr_skeleton_ways(features, pixel, ways);
        way = ways[ways[0] == (way + 4) % 8];
    }
    chain.count = chains->path_count - chain.first;
    chain.source =
        features->sources[chains->beads[chains->path[chain.first + chain.count / 2]].pixel];
    if (chain.joints[0] != FR_NONE && chain.joints[1] != FR_NONE && length < features->width) {
        fr_sets_join(parents, chain.joints[0], chain.joints[1]);
        return FR_OK;
    }
    if (!FR_RESERVE(chains->items, chains->capacity, chains->count + 1))
        return FR_NO_MEMORY;
    chains->items[chains->count++] = chain;
    return FR_OK;
}

/* What has no stop runs from void to void, or else is a loop. */
typedef enum { FROM_STOPS, FROM_VOID, FROM_ANYWHERE } start_rule;

static fr_status start_chains(fr_chains *chains, const fr_features *features, start_rule rule,
                              fr_id *parents)
{
    for (fr_id bead = 0; bead < chains->bead_count; bead++) {
        int ways[8];
        const fr_index pixel = chains->beads[bead].pixel;
        const int links = fr_skeleton_ways(features, pixel, ways);
        for (int link = 0; link < links; link++) {
            if (chains->beads[bead].walked & 1 << ways[link])
                continue;
            const fr_index behind = pixel + features->around[ways[(link + 1) % links]];
            if (rule == FROM_ANYWHERE || (rule == FROM_STOPS && is_stop(features, pixel))) {
                FR_TRY(walk(chains, features, bead, ways[link], FR_NONE, parents));
            } else if (rule == FROM_VOID && features->marks[behind] == FR_MARK_VOID) {
                chains->beads[bead].walked = UINT8_MAX;
                FR_TRY(walk(chains, features, bead, ways[link], behind, parents));
            }
        }
    }
    return FR_OK;
}

fr_status fr_chains_follow(fr_chains *chains, const fr_features *features)
{
    FR_SCOPED fr_id *parents = NULL;
    FR_TRY(string_beads(chains, features));
    if (!FR_NEW(parents, chains->bead_count))
        return FR_NO_MEMORY;
    fr_sets_start(parents, chains->bead_count);
    FR_TRY(start_chains(chains, features, FROM_STOPS, parents));
    FR_TRY(start_chains(chains, features, FROM_VOID, parents));
    FR_TRY(start_chains(chains, features, FROM_ANYWHERE, parents));
    for (fr_index i = 0; i < 2 * chains->count; i++) {
        fr_id *joint = &chains->items[i / 2].joints[i % 2];
        *joint = *joint != FR_NONE ? fr_sets_root(parents, *joint) : FR_NONE;
    }
    return FR_OK;
}

void fr_chains_free(fr_chains *chains)
{
    free(chains->owners);
    free(chains->beads);
    free(chains->path);
    free(chains->items);
    *chains = (fr_chains){0};
}
