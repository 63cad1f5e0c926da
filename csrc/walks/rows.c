#include "rows.h"

#define AHEAD 16

void rs_rows_fill(int64_t count, const int32_t *lengths, const int32_t *vertices,
                  const float *visits, rs_row *rows, rs_row_slot *slots)
{
    for (int64_t i = 0; i < count; i++) {
        rs_row_slot *own = slots + rows[i].start;
        int64_t size = rows[i + 1].start - rows[i].start;
        for (int64_t at = 0; at < size; at++) own[at] = (rs_row_slot){-1, 0};
        rows[i].signature = 0;
        for (int32_t k = 0; k < lengths[i]; k++) {
            uint64_t hash = rs_row_hash(*vertices);
            int64_t at = rs_row_home(hash, size);
            while (own[at].vertex >= 0) at = at + 1 < size ? at + 1 : 0;
            own[at] = (rs_row_slot){*vertices++, *visits++};
            rows[i].signature |= rs_row_bits(hash);
        }
    }
}

/* Fetches the slot where v would be in row u, or, without branching, nothing new if the signature
   already rules it out. */
RS_INLINE void prefetch_slot(const rs_table *table, int64_t u, int64_t v)
{
    const rs_row *row = table->rows + u;
    uint64_t hash = rs_row_hash((int32_t)v), bits = rs_row_bits(hash);
    int64_t home = row->start + rs_row_home(hash, row[1].start - row->start);
    RS_PREFETCH(table->slots + ((row->signature & bits) == bits ? home : 0));
}

void rs_rows_query(const rs_table *table, int64_t count, const int64_t *u, const int64_t *v,
                   double *resistances)
{
    for (int64_t i = 0; i < count; i++) {
        if (i + 2 * AHEAD < count) {
            const rs_row *a = table->rows + u[i + 2 * AHEAD], *b = table->rows + v[i + 2 * AHEAD];
            RS_PREFETCH(a);
            RS_PREFETCH(a + 1);
            RS_PREFETCH(b);
            RS_PREFETCH(b + 1);
            prefetch_slot(table, u[i + AHEAD], v[i + AHEAD]);
            prefetch_slot(table, v[i + AHEAD], u[i + AHEAD]);
        }
        resistances[i] = rs_row_resistance(table, (int32_t)u[i], (int32_t)v[i]);
    }
}

void rs_rows_energy(const rs_table *table, const rs_currents *currents, double *results)
{
    for (int64_t k = 0; k < currents->count; k++) {
        int64_t first = currents->indptr[k], last = currents->indptr[k + 1];
        double energy = 0, missing[2] = {0, 0};
        for (int64_t j = first; j < last; j++) {
            const rs_row *target = table->rows + currents->vertices[j];
            double scaled = currents->amounts[j] * target->inverse_degree;
            energy += currents->amounts[j] * scaled * target->own;
            for (int64_t i = first; i < last; i++) {
                if (i == j) continue;
                double visits = rs_row_visits(table, currents->vertices[i], currents->vertices[j]);
                double term = currents->amounts[i] * scaled;
                if (visits != 0) energy += term * visits;
                else missing[term < 0] += fabs(term);
            }
        }
        results[3 * k] = energy;
        results[3 * k + 1] = missing[0];
        results[3 * k + 2] = missing[1];
    }
}
