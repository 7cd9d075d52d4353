/* Strains and energies of one block, in double precision. Part of lanes.inc. */

enum { WIDTH = VECTOR_BYTES / sizeof(double) };

typedef struct {
    const fr_operator *cellwise;
    const fr_job *job;
    const fr_block *block;
    const double *nodes;
    fr_strain_chunk chunk;
} visit;

static void send_chunk(visit *state)
{
    if (state->chunk.count > 0)
        state->job->sink(state->job->context, &state->chunk);
    state->chunk.count = 0;
}

FR_INLINE void add_tile_strains(visit *state, const fr_packed_pattern *packed,
                                const modes_double *modes, const fr_id *cells,
                                vector_double inverse_size, int dimension)
{
    fr_strain_chunk *chunk = &state->chunk;
    UNROLL
    for (int row = 0; row < fr_tensor_size(dimension); row++)
        *(vector_double *)&chunk->strains[row][chunk->count] =
            inverse_size * weigh_modes_double(packed->modal_strain[row], modes,
                                              fr_strain_symmetry(row), dimension);
    memcpy(&chunk->cells[chunk->count], cells, WIDTH * sizeof *cells);
    chunk->count += WIDTH;
    if (chunk->count == FR_CHUNK)
        send_chunk(state);
}

FR_INLINE void store_tile_energies(const visit *state, const fr_packed_pattern *packed,
                                   const modes_double *modes, const fr_id *cells, int dimension)
{
    vector_double energy = {0};
    UNROLL
    for (int axis = 0; axis < dimension; axis++) {
        UNROLL
        for (int mode = 1; mode < 1 << dimension; mode++)
            energy +=
                modes->at[axis][mode] * modal_force_double(packed, modes, axis, mode, dimension);
    }
    for (int lane = 0; lane < WIDTH; lane++)
        if (cells[lane] != FR_NONE)
            ((double *)state->job->output)[cells[lane]] = energy[lane];
}

/* All cells of a tile have one size. */
static vector_double inverse_sizes(const fr_mesh *mesh, const fr_id *seats, int count)
{
    vector_double size = (vector_double){0} + 1;
    for (int lane = 0; lane < WIDTH; lane++) {
        int seat = 0;
        while (seat < count && seats[seat * FR_LANES + lane] == FR_NONE)
            seat++;
        if (seat < count)
            size[lane] = mesh->cell_size[seats[seat * FR_LANES + lane]];
    }
    return 1 / size;
}

FR_INLINE void visit_tiles(visit *state, const fr_batch *batch, int first_lane, int dimension)
{
    const fr_packed_pattern *packed = state->cellwise->packed[batch->pattern];
    const int side = batch->side;
    const int points = fr_power(side + 1, dimension) / (side + 1);
    const fr_slot *slots = state->block->slots + batch->first_slot + first_lane;
    const fr_id *cells = state->block->seats + batch->first_seat + first_lane;
    const vector_double inverse_size =
        inverse_sizes(&state->cellwise->model->mesh, cells, fr_power(side, dimension));
    layer_double in[2];
    gather_layer_double(in[0], state->nodes, slots, points, dimension);
    for (int level = 0; level < side; level++) {
        const int lower = level & 1;
        slots += points * FR_LANES;
        gather_layer_double(in[!lower], state->nodes, slots, points, dimension);
        for (int point = 0; point < (dimension == 3 ? side : 1) * (side + 1); point += side + 1) {
            face_double left = face_modes_double(in[lower], in[!lower], point, side, dimension);
            for (int x = 1; x <= side; x++, cells += FR_LANES) {
                const face_double right =
                    face_modes_double(in[lower], in[!lower], point + x, side, dimension);
                const modes_double modes = cell_modes_double(&left, &right, dimension);
                if (state->job->kind == FR_JOB_STRAINS)
                    add_tile_strains(state, packed, &modes, cells, inverse_size, dimension);
                else
                    store_tile_energies(state, packed, &modes, cells, dimension);
                left = right;
            }
        }
    }
}

FR_INLINE void visit_loose(visit *state, const fr_batch *batch, int dimension)
{
    const fr_model *model = state->cellwise->model;
    const fr_packed_pattern *packed = state->cellwise->packed[batch->pattern];
    const fr_id *cells = state->block->seats + batch->first_seat;
    loose_double work;
    const int n = gather_loose_double(&work, model, state->block, batch, state->nodes, dimension);
    if (state->job->kind == FR_JOB_ENERGIES) {
        multiply_double(&work, packed->stiffness, packed->rows, n, n, batch->count);
        for (int i = 0; i < batch->count; i++) {
            double energy = 0;
#pragma omp simd reduction(+ : energy)
            for (int j = 0; j < n; j++)
                energy += work.in[i][j] * work.out[i][j];
            ((double *)state->job->output)[cells[i]] = energy;
        }
        return;
    }
    const int rows = fr_tensor_size(dimension);
    fr_strain_chunk *chunk = &state->chunk;
    multiply_double(&work, packed->strain, FR_STRAIN_ROWS, rows, n, batch->count);
    for (int i = 0; i < batch->count; i++) {
        const double inverse_size = 1 / (double)model->mesh.cell_size[cells[i]];
        for (int row = 0; row < rows; row++)
            chunk->strains[row][chunk->count] = inverse_size * work.out[i][row];
        chunk->cells[chunk->count++] = cells[i];
        if (chunk->count == FR_CHUNK)
            send_chunk(state);
    }
}

FR_INLINE void store_lone_energies(const visit *state, const fr_batch *batch, int dimension)
{
    const fr_id *cells = state->block->seats + batch->first_seat;
    for (int first = 0; first < batch->count; first += WIDTH) {
        nodal_double in;
        nodal_double out;
        const int count = apply_lone_double(state->cellwise, state->block, batch, first,
                                            state->nodes, in, out, dimension);
        vector_double energy = {0};
        for (int node = 1; node < count; node++)
            for (int axis = 0; axis < dimension; axis++)
                energy += in[node][axis] * out[node][axis];
        for (int lane = 0; lane < WIDTH && first + lane < batch->count; lane++)
            ((double *)state->job->output)[cells[first + lane]] = energy[lane];
    }
}

/* Straight from the model's matrix. */
FR_INLINE void add_lone_strain(visit *state, const fr_batch *batch, int lane, int dimension)
{
    const fr_model *model = state->cellwise->model;
    const fr_id cell = state->block->seats[batch->first_seat + lane];
    const fr_pattern *pattern = fr_model_pattern(model, cell);
    const fr_frame frame = fr_frames[model->mesh.cell_frame[cell]];
    const fr_slot *slot = state->block->slots + batch->first_slot + lane;
    const double inverse_size = 1 / (double)model->mesh.cell_size[cell];
    const int n = pattern->unknowns;
    double local[FR_MAX_CELL_UNKNOWNS];
    for (int first = 0; first < n; first += dimension, slot += FR_LANES)
        for (int axis = 0; axis < dimension; axis++)
            local[first + axis] = frame.sign[axis] *
                                  state->nodes[*slot * (dimension == 3 ? 4 : 2) + frame.axis[axis]];
    fr_strain_chunk *chunk = &state->chunk;
    for (int row = 0; row < fr_tensor_size(dimension); row++) {
        double strain = 0;
#pragma omp simd reduction(+ : strain)
        for (int i = 0; i < n; i++)
            strain += pattern->strain[row * n + i] * local[i];
        chunk->strains[row][chunk->count] = inverse_size * strain;
    }
    chunk->cells[chunk->count++] = cell;
    if (chunk->count == FR_CHUNK)
        send_chunk(state);
}

static void visit_brief(visit *state, const fr_batch *batch, int lane)
{
    const fr_brief *brief = brief_at(state->cellwise, state->block, batch, lane);
    const fr_id cell = state->block->seats[batch->first_seat + lane];
    fr_brief_node moves[FR_BRIEF_NODES];
    gather_brief(brief, state->block->slots + batch->first_slot + lane, state->nodes, moves);
    if (state->job->kind == FR_JOB_ENERGIES) {
        fr_brief_node forces[FR_BRIEF_NODES];
        fr_brief_node sum = {0};
        fr_brief_forces(brief, moves, forces);
        for (int node = 0; node < FR_BRIEF_NODES; node++)
            sum += moves[node] * forces[node];
        ((double *)state->job->output)[cell] = sum[0] + sum[1] + sum[2];
        return;
    }
    fr_brief_node slopes[FR_AXES];
    fr_brief_slopes(brief, moves, slopes);
    const double inverse_size = 1 / (double)state->cellwise->model->mesh.cell_size[cell];
    fr_strain_chunk *chunk = &state->chunk;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const int next = (axis + 1) % FR_AXES;
        chunk->strains[axis][chunk->count] = inverse_size * slopes[axis][axis];
        chunk->strains[FR_AXES + axis][chunk->count] =
            inverse_size * (slopes[axis][next] + slopes[next][axis]) / 2;
    }
    chunk->cells[chunk->count++] = cell;
    if (chunk->count == FR_CHUNK)
        send_chunk(state);
}

FR_INLINE void visit_lone(visit *state, const fr_batch *batch, int dimension)
{
    if (dimension == 3 && state->cellwise->model->patterns[batch->pattern].brief != NULL) {
        for (int lane = 0; lane < batch->count; lane++)
            visit_brief(state, batch, lane);
        return;
    }
    if (state->job->kind == FR_JOB_ENERGIES)
        store_lone_energies(state, batch, dimension);
    for (int lane = 0; state->job->kind == FR_JOB_STRAINS && lane < batch->count; lane++)
        add_lone_strain(state, batch, lane, dimension);
}

/* Tiles come first, so they find the chunk filled to a whole number of vectors. */
FR_INLINE void visit_block(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
                           double *nodes, int dimension)
{
    visit state = {cellwise, job, block, .nodes = nodes};
    copy_in_double(block, job->input, nodes, dimension);
    for (const fr_batch *batch = block->batches; batch < block->batches + block->batch_count;
         batch++) {
        if (batch->side == FR_LONE)
            visit_lone(&state, batch, dimension);
        if (batch->side == 0)
            visit_loose(&state, batch, dimension);
        for (int lane = 0; batch->side > 0 && lane < batch->count; lane += WIDTH)
            visit_tiles(&state, batch, lane, dimension);
    }
    send_chunk(&state);
}
