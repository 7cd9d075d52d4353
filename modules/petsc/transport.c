/* Ghosts are exchanged by PetscSF; sums and the lists of the set-up by MPI's collectives. */
#include "module.h"

#include <math.h>
#include <petscsf.h>

enum { WIDEST = 8 };

static fr_transport transport;
static MPI_Comm ranks;
static MPI_Datatype roll_type;
static MPI_Op roll_merger;
static MPI_Datatype rows[WIDEST + 1]; /* of so many numbers */

static MPI_Op operation_of(fr_reduction reduction)
{
    return reduction == FR_SUM ? MPI_SUM : reduction == FR_GREATEST ? MPI_MAX : MPI_MIN;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature */
static void merge_rolls(void *given, void *kept, int *count, MPI_Datatype *type)
{
    (void)type;
    const fr_roll *other = given;
    for (fr_roll *own = kept; own < (fr_roll *)kept + *count; own++, other++) {
        for (int i = 0; i < FR_ROLL_FLAGS; i++)
            own->flags[i] = fmax(own->flags[i], other->flags[i]);
        for (int i = 0; i < FR_ROLL_VALUES; i++)
            own->values[i] = own->reduction == FR_SUM ? own->values[i] + other->values[i]
                             : own->reduction == FR_GREATEST
                                 ? fmax(own->values[i], other->values[i])
                                 : fmin(own->values[i], other->values[i]);
    }
}

static void call_roll(fr_roll *roll)
{
    MPI_Allreduce(MPI_IN_PLACE, roll, 1, roll_type, roll_merger, ranks);
}

static void reduce(double *values, int count, fr_reduction reduction)
{
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operation_of(reduction), ranks);
}

static void broadcast(void *bytes, int count, int from)
{
    MPI_Bcast(bytes, count, MPI_BYTE, from, ranks);
}

/* The giver waits, so that pieces never pile up on rank 0. */
static void hand_in(void *bytes, int count, int from)
{
    if (transport.rank == from)
        MPI_Ssend(bytes, count, MPI_BYTE, 0, 0, ranks);
    else
        MPI_Recv(bytes, count, MPI_BYTE, from, 0, ranks, MPI_STATUS_IGNORE);
}

static MPI_Datatype run_of(int count, MPI_Datatype item)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(count, item, &type);
    MPI_Type_commit(&type);
    return type;
}

static void swap(const void *sent, const int *sent_counts, const int *sent_starts, void *received,
                 const int *received_counts, const int *received_starts, int item_bytes)
{
    MPI_Datatype item = run_of(item_bytes, MPI_BYTE);
    MPI_Alltoallv(sent, sent_counts, sent_starts, item, received, received_counts, received_starts,
                  item, ranks);
    MPI_Type_free(&item);
}

static fr_star *tie(fr_index root_count, const fr_address *leaf_roots, fr_index leaf_count)
{
    PetscSF forest = NULL;
    PetscSFNode *roots = NULL;
    PetscMalloc1(leaf_count, &roots);
    for (fr_index i = 0; i < leaf_count; i++)
        roots[i] = (PetscSFNode){leaf_roots[i].rank, leaf_roots[i].index};
    PetscSFCreate(PETSC_COMM_WORLD, &forest);
    PetscSFSetFromOptions(forest);
    PetscSFSetGraph(forest, (PetscInt)root_count, (PetscInt)leaf_count, NULL, PETSC_OWN_POINTER,
                    roots, PETSC_OWN_POINTER);
    PetscSFSetUp(forest);
    return (fr_star *)forest;
}

static void to_leaves(fr_star *star, int width, const double *roots, double *leaves)
{
    PetscSFBcastBegin((PetscSF)star, rows[width], roots, leaves, MPI_REPLACE);
    PetscSFBcastEnd((PetscSF)star, rows[width], roots, leaves, MPI_REPLACE);
}

static void to_roots(fr_star *star, int width, const double *leaves, double *roots,
                     fr_reduction reduction)
{
    PetscSFReduceBegin((PetscSF)star, rows[width], leaves, roots, operation_of(reduction));
    PetscSFReduceEnd((PetscSF)star, rows[width], leaves, roots, operation_of(reduction));
}

static void untie(fr_star *star)
{
    PetscSF forest = (PetscSF)star;
    PetscSFDestroy(&forest);
}

const fr_transport *fr_petsc_open_transport(void)
{
    transport = (fr_transport){0,       1,    1,   call_roll, reduce,   broadcast,
                               hand_in, swap, tie, to_leaves, to_roots, untie};
    MPI_Comm_dup(PETSC_COMM_WORLD, &ranks);
    MPI_Comm_rank(ranks, &transport.rank);
    MPI_Comm_size(ranks, &transport.size);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &transport.neighbours);
    MPI_Comm_free(&machine);
    roll_type = run_of(sizeof(fr_roll), MPI_BYTE);
    MPI_Op_create(merge_rolls, 1, &roll_merger);
    rows[1] = MPI_DOUBLE;
    for (int width = 2; width <= WIDEST; width++)
        rows[width] = run_of(width, MPI_DOUBLE);
    return &transport;
}

void fr_petsc_close_transport(void)
{
    for (int width = 2; width <= WIDEST; width++)
        MPI_Type_free(&rows[width]);
    MPI_Op_free(&roll_merger);
    MPI_Type_free(&roll_type);
    MPI_Comm_free(&ranks);
}
