#include "base/team.h"

#include "base/lists.h"
#include "base/vector.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { KIND, MINUS_KIND, FAILED, SIGNALLED }; /* the flags of a roll */
enum { MEETING, FIRST_REDUCING };             /* its kinds; agreements are negative */

static _Thread_local fr_team *team;

fr_team *fr_team_now(void)
{
    return team;
}

fr_team *fr_team_enter(fr_team *entered)
{
    fr_team *before = team;
    team = entered;
    return before;
}

int fr_team_rank(void)
{
    return team != NULL ? team->transport->rank : 0;
}

int fr_team_size(void)
{
    return team != NULL ? team->transport->size : 1;
}

int fr_team_neighbours(void)
{
    return team != NULL ? team->transport->neighbours : 1;
}

const fr_share *fr_team_share(void)
{
    static const fr_share whole;
    return team != NULL ? &team->share : &whole;
}

fr_id fr_share_find(const fr_share *share, fr_id number)
{
    if (share->numbers == NULL)
        return number;
    const fr_lists all = {1, (fr_index[]){0, share->node_count}, .items = (fr_id *)share->numbers};
    const fr_index node = fr_lists_find(&all, 0, number);
    return share->numbers[node] == number ? (fr_id)node : FR_NONE;
}

static fr_status share_failure(fr_status status, int from)
{
    struct {
        fr_status status;
        char message[2048];
    } failure = {.status = status};
    snprintf(failure.message, sizeof failure.message, "%s", fr_message());
    team->transport->broadcast(&failure, sizeof failure, from);
    return FR_FAIL(failure.status, "%s", failure.message);
}

static fr_status call_roll(fr_roll *roll, double kind, fr_status status)
{
    roll->flags[KIND] = kind;
    roll->flags[MINUS_KIND] = -kind;
    roll->flags[FAILED] = status != FR_OK ? fr_team_size() - fr_team_rank() : 0;
    roll->flags[SIGNALLED] = team->signalled != NULL && *team->signalled != 0;
    team->transport->call_roll(roll);
    team->interrupted = roll->flags[SIGNALLED] != 0;
    if (roll->flags[FAILED] > 0)
        status = share_failure(status, fr_team_size() - (int)roll->flags[FAILED]);
    if (roll->flags[KIND] == -roll->flags[MINUS_KIND])
        return status;
    if (status == FR_OK)
        status = FR_REFUSE("the ranks have fallen out of step\n"
                           "check that all run one build of solve, and see the same files");
    team->abandon(team->context, status);
    return status;
}

void fr_team_meet(void)
{
    if (fr_team_is_several())
        call_roll(&(fr_roll){0}, MEETING, FR_OK);
}

fr_status fr_team_agree(fr_status status, int place)
{
    return fr_team_is_several() ? call_roll(&(fr_roll){0}, -place, status) : status;
}

void fr_team_reduce(double *values, fr_index count, fr_reduction reduction)
{
    if (!fr_team_is_several())
        return;
    const size_t riding = count <= FR_ROLL_VALUES ? (size_t)count * sizeof *values : 0;
    fr_roll roll = {.reduction = reduction};
    memcpy(roll.values, values, riding);
    call_roll(&roll, (double)(FIRST_REDUCING + 3 * count + reduction), FR_OK);
    memcpy(values, roll.values, riding);
    for (fr_index done = 0; riding == 0 && done < count; done += INT_MAX)
        team->transport->reduce(values + done, (int)fr_min(count - done, INT_MAX), reduction);
}

double fr_team_sum(double value)
{
    fr_team_reduce(&value, 1, FR_SUM);
    return value;
}

double fr_team_greatest(double value)
{
    fr_team_reduce(&value, 1, FR_GREATEST);
    return value;
}

double fr_team_least(double value)
{
    fr_team_reduce(&value, 1, FR_LEAST);
    return value;
}

double fr_team_norm(double norm)
{
    return fr_team_is_several() ? sqrt(fr_team_sum(norm * norm)) : norm;
}

bool fr_team_any(bool flag)
{
    return fr_team_greatest(flag) != 0;
}

bool fr_team_elect(bool stands, void *bytes, size_t count)
{
    const int first = (int)fr_team_least(stands ? fr_team_rank() : fr_team_size());
    if (fr_team_is_several() && first < fr_team_size())
        team->transport->broadcast(bytes, (int)count, first);
    return first < fr_team_size();
}

void fr_team_join_slices(void *items, fr_index count, size_t item_bytes)
{
    fr_team_meet();
    for (int rank = 0; fr_team_is_several() && rank < fr_team_size(); rank++) {
        const fr_index end = fr_team_slice(count, rank + 1) * (fr_index)item_bytes;
        for (fr_index at = fr_team_slice(count, rank) * (fr_index)item_bytes; at < end;
             at += INT_MAX)
            team->transport->broadcast((char *)items + at, (int)fr_min(end - at, INT_MAX), rank);
    }
}

void fr_team_add_forces(double *forces)
{
    fr_team_meet();
    fr_links_add(&fr_team_share()->nodes, forces, fr_team_share()->dimension);
}

void fr_team_copy_displacements(double *displacements)
{
    fr_team_meet();
    fr_links_copy(&fr_team_share()->nodes, displacements, fr_team_share()->dimension);
}

static fr_index ghost_unknowns(void)
{
    return fr_team_share()->ghost_count * fr_team_share()->dimension;
}

fr_index fr_team_unknowns(fr_index unknowns)
{
    return (fr_index)fr_team_sum((double)(unknowns - ghost_unknowns()));
}

double fr_team_dot(const double *x, const double *y, fr_index unknowns)
{
    const fr_index first = ghost_unknowns();
    return fr_team_sum(fr_vector_dot(x + first, y + first, unknowns - first));
}
