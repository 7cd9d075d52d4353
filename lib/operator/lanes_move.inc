/* Moves nodes between a block's scratch and vector lanes, in pieces of 16 bytes: that beats the
 * hardware's gathers. Part of lanes_precision.inc. */

/* Numbers in a piece, and in a node of the scratch. */
#define PIECE ((int)(16 / sizeof(REAL)))
#define STRIDE(dimension) (SINGLE || (dimension) == 3 ? 4 : 2)

typedef REAL NAMED(piece) __attribute__((vector_size(16), aligned(sizeof(REAL)), may_alias));

/* Shuffles within each piece of two vectors. */
#if SINGLE
#define LOW_PIECE(q) 4 * (q), WIDTH + 4 * (q), 4 * (q) + 1, WIDTH + 4 * (q) + 1
#define HIGH_PIECE(q) 4 * (q) + 2, WIDTH + 4 * (q) + 2, 4 * (q) + 3, WIDTH + 4 * (q) + 3
#else
#define LOW_PIECE(q) 2 * (q), WIDTH + 2 * (q)
#define HIGH_PIECE(q) 2 * (q) + 1, WIDTH + 2 * (q) + 1
#endif
#define LOW(a, b) __builtin_shufflevector(a, b, EACH_PIECE(LOW_PIECE))
#define HIGH(a, b) __builtin_shufflevector(a, b, EACH_PIECE(HIGH_PIECE))

/* Piece q of the result is that of the node in lane q * PIECE. */
FR_INLINE NAMED(vector) NAMED(load_pieces)(const REAL *nodes, const fr_slot *slots, int stride)
{
    raw_piece pieces[PIECES];
    for (int q = 0; q < PIECES; q++)
        pieces[q] = *(const raw_piece *)(nodes + (size_t)slots[q * PIECE] * (size_t)stride);
    return (NAMED(vector))join_pieces(pieces);
}

FR_INLINE void NAMED(add_pieces)(REAL *nodes, const fr_slot *slots, int stride, NAMED(vector) parts)
{
    raw_piece pieces[PIECES];
    split_pieces((raw_vector)parts, pieces);
    for (int q = 0; q < PIECES; q++)
        *(NAMED(piece) *)(nodes + (size_t)slots[q * PIECE] * (size_t)stride) +=
            (NAMED(piece))pieces[q];
}

FR_INLINE void NAMED(gather)(NAMED(vector) * axes, const REAL *nodes, const fr_slot *slots,
                             int dimension)
{
    const int stride = STRIDE(dimension);
    const NAMED(vector) a = NAMED(load_pieces)(nodes, slots, stride);
    const NAMED(vector) b = NAMED(load_pieces)(nodes, slots + 1, stride);
#if SINGLE
    const NAMED(vector) c = NAMED(load_pieces)(nodes, slots + 2, stride);
    const NAMED(vector) d = NAMED(load_pieces)(nodes, slots + 3, stride);
    axes[0] = LOW(LOW(a, c), LOW(b, d));
    axes[1] = HIGH(LOW(a, c), LOW(b, d));
    if (dimension == 3)
        axes[2] = LOW(HIGH(a, c), HIGH(b, d));
#else
    axes[0] = LOW(a, b);
    axes[1] = HIGH(a, b);
    if (dimension == 3)
        axes[2] = LOW(NAMED(load_pieces)(nodes + 2, slots, stride),
                      NAMED(load_pieces)(nodes + 2, slots + 1, stride));
#endif
}

FR_INLINE void NAMED(scatter)(const NAMED(vector) * axes, REAL *nodes, const fr_slot *slots,
                              int dimension)
{
    const int stride = STRIDE(dimension);
    const NAMED(vector) z = axes[dimension - 1];
#if SINGLE
    NAMED(add_pieces)(nodes, slots, stride, LOW(LOW(axes[0], z), LOW(axes[1], z)));
    NAMED(add_pieces)(nodes, slots + 1, stride, HIGH(LOW(axes[0], z), LOW(axes[1], z)));
    NAMED(add_pieces)(nodes, slots + 2, stride, LOW(HIGH(axes[0], z), HIGH(axes[1], z)));
    NAMED(add_pieces)(nodes, slots + 3, stride, HIGH(HIGH(axes[0], z), HIGH(axes[1], z)));
#else
    NAMED(add_pieces)(nodes, slots, stride, LOW(axes[0], axes[1]));
    NAMED(add_pieces)(nodes, slots + 1, stride, HIGH(axes[0], axes[1]));
    if (dimension == 3) {
        NAMED(add_pieces)(nodes + 2, slots, stride, LOW(z, z));
        NAMED(add_pieces)(nodes + 2, slots + 1, stride, HIGH(z, z));
    }
#endif
}

/* Shuffles between nodes in a row and nodes with padding, which holds nothing that counts. */
#define SPREAD_3(q) (SINGLE ? 3 * (q) : 3 * ((q) / 2) + 2 * ((q) % 2))
#define PACKED_3(i) (((i) / 3 * 4 + (i) % 3) % WIDTH)
#define PACKED_2(i) (((i) / 2 * 4 + (i) % 2) % WIDTH)
#if SINGLE
#define PAD_3(q) 3 * (q), 3 * (q) + 1, 3 * (q) + 2, 3 * (q) + 2
#define PAD_2(q) 2 * (q), 2 * (q) + 1, 2 * (q), 2 * (q) + 1
#define PACK_3(q)                                                                                  \
    PACKED_3(4 * (q)), PACKED_3(4 * (q) + 1), PACKED_3(4 * (q) + 2), PACKED_3(4 * (q) + 3)
#define PACK_2(q)                                                                                  \
    PACKED_2(4 * (q)), PACKED_2(4 * (q) + 1), PACKED_2(4 * (q) + 2), PACKED_2(4 * (q) + 3)
#else
#define PAD_3(q) SPREAD_3(q), SPREAD_3(q) + 1 - (q) % 2
#define PACK_3(q) PACKED_3(2 * (q)), PACKED_3(2 * (q) + 1)
#endif

FR_INLINE void NAMED(pad_nodes)(REAL *padded, const REAL *row, int count, int dimension)
{
    const int stride = STRIDE(dimension);
    int i = 0;
    for (; WIDTH >= stride && i * dimension + WIDTH <= count * dimension; i += WIDTH / stride) {
        NAMED(vector) some = *(const NAMED(loose_vector) *)(row + i * dimension);
        if (dimension == 3)
            some = __builtin_shufflevector(some, some, EACH_PIECE(PAD_3));
#if SINGLE
        if (dimension == 2)
            some = __builtin_shufflevector(some, some, EACH_PIECE(PAD_2));
#endif
        *(NAMED(vector) *)(padded + i * stride) = some;
    }
    for (; i < count; i++)
        memcpy(padded + i * stride, row + i * dimension, (size_t)dimension * sizeof(REAL));
}

/* Both arrays need room for a vector past their end. */
FR_INLINE void NAMED(pack_nodes)(REAL *row, const REAL *padded, int count, int dimension)
{
    const int stride = STRIDE(dimension);
    int i = 0;
    for (; WIDTH >= stride && i < count; i += WIDTH / stride) {
        NAMED(vector) some = *(const NAMED(vector) *)(padded + i * stride);
        if (dimension == 3)
            some = __builtin_shufflevector(some, some, EACH_PIECE(PACK_3));
#if SINGLE
        if (dimension == 2)
            some = __builtin_shufflevector(some, some, EACH_PIECE(PACK_2));
#endif
        *(NAMED(loose_vector) *)(row + i * dimension) = some;
    }
    for (; i < count; i++)
        memcpy(row + i * dimension, padded + i * stride, (size_t)dimension * sizeof(REAL));
}

#undef PAD_3
#undef PAD_2
#undef PACK_3
#undef PACK_2
#undef LOW_PIECE
#undef HIGH_PIECE
