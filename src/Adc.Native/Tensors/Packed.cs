using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Adc.Runtime;

namespace Adc.Tensors;

/// <summary>Which values of the first two indices of a four-index tensor become the rows of its packed form.</summary>
internal enum PackedRows
{
    All,

    /// <summary>For x[u, w, c, d] = x[w, u, d, c]: only u >= w for the symmetric part, and u > w for the antisymmetric one.</summary>
    Triangle,
}

/// <summary>Pairs of indices c >= d stored as one, in the order c (c + 1) / 2 + d.</summary>
internal static unsafe class Packed
{
    /// <summary>The number of pairs of n indices, which is also where the pairs (n, d) start.</summary>
    public static long Count(long n) => n * (n + 1) / 2;

    public static long Index(long c, long d) => c >= d ? Count(c) + d : Count(d) + c;

    /// <summary>The pairs (u, w) that make the rows, for the symmetric (+1) or antisymmetric (-1) part.</summary>
    public static (long U, long W)[] Rows(long first, long second, PackedRows rows, int sign) =>
    [
        .. from u in Enumerable.Range(0, (int)first)
           from w in Enumerable.Range(0, rows == PackedRows.All ? (int)second : sign > 0 ? u + 1 : u)
           select ((long)u, (long)w),
    ];

    /// <summary>
    /// packed[(u, w), (c, d)] = factor (x[u, w, c, d] + sign x[u, w, d, c]), halved at c = d, so that a sum over pairs
    /// stands for the sum over both indices.
    /// </summary>
    public static Tensor Fold(double factor, Tensor x, int sign = 1, PackedRows rows = PackedRows.All)
    {
        (long U, long W)[] pairs = Rows(x.Shape[0], x.Shape[1], rows, sign);
        (long n, long down, long across) = (x.Shape[2], x.Strides[2], x.Strides[3]);
        Tensor packed = x.Spread is null ? Tensor.Empty(pairs.Length, Count(n)) : Tensor.Zeros(pairs.Length, Count(n));
        Func<long, long, bool> held = Held(x);
        Workspace.For(pairs.Length, n * n, run =>
        {
            for (long row = run.Start; row < run.End; row++)
            {
                double* from = x.Data + (pairs[row].U * x.Strides[0]) + (pairs[row].W * x.Strides[1]);
                double* to = packed.Data + (row * Count(n));
                for (long first = held(pairs[row].U, pairs[row].W) ? 0 : n; first < n; first += 4)
                {
                    FoldBand(to, from, down, across, first, Math.Min(first + 4, n), factor, sign);
                }
            }
        });
        if (x.Spread is not null)
        {
            Collectives.Sum(packed);
        }

        return packed;
    }

    /// <summary>Adds packed[(u, w), (c, d)] to x[u, w, c, d], and sign times it to x[u, w, d, c] for c > d.</summary>
    public static void AddUnfolded(Tensor x, Tensor packed, int sign = 1, PackedRows rows = PackedRows.All) => Unfold(x, true, packed, sign, rows);

    /// <summary>Sets x[u, w, c, d] = x[u, w, d, c] = packed[(u, w), (c, d)].</summary>
    public static void SetUnfolded(Tensor x, Tensor packed) => Unfold(x, false, packed, 1, PackedRows.All);

    /// <summary>Drops the columns (c, c) of an antisymmetric part, so that its columns match <see cref="PackedRows.Triangle"/>.</summary>
    public static Tensor Narrow(Tensor packed, long n, int sign) => MoveColumns(packed, n, sign, widen: false);

    /// <summary>The inverse of <see cref="Narrow"/>.</summary>
    public static Tensor Widen(Tensor packed, long n, int sign) => MoveColumns(packed, n, sign, widen: true);

    /// <summary>Scales the elements (c, c) of each packed row.</summary>
    public static void ScaleDiagonals(Tensor packed, long n, double factor)
    {
        for (long c = 0; c < n; c++)
        {
            packed.Slice(1, Index(c, c), 1).Scale(factor);
        }
    }

    /// <summary>The elements (c, c) of each packed row.</summary>
    public static Tensor Diagonals(Tensor packed, long n)
    {
        Tensor diagonals = Tensor.Empty(packed.Shape[0], n);
        for (long c = 0; c < n; c++)
        {
            diagonals.Slice(1, c, 1).CopyFrom(packed.Slice(1, Index(c, c), 1));
        }

        return diagonals;
    }

    /// <summary>
    /// y[r, k, :] = the symmetric matrix in packed row r times x[r, k, :], or times x[k, :] if x has two indices.
    /// With few vectors this is bound by reading the matrices, so they are not unpacked for the BLAS.
    /// </summary>
    public static Tensor Multiply(Tensor matrices, Tensor x)
    {
        (long count, long n) = (x.Shape[^2], x.Shape[^1]);
        Tensor y = Tensor.Empty(matrices.Shape[0], count, n);
        using Tensor vectors = x.Contiguous();
        long step = x.Shape.Length == 3 ? count * n : 0;
        Workspace.Current.Clock.Count(2.0 * y.Length * n);
        Workspace.For(matrices.Shape[0], count * n * n / 4, run =>
        {
            for (long r = run.Start; r < run.End; r++)
            {
                for (long k = 0; k < count; k += 2)
                {
                    // An odd vector out is paired with itself.
                    long offset = k * n;
                    Multiply(matrices.Data + (r * matrices.Strides[0]), n, vectors.Data + (r * step) + offset, y.Data + (r * count * n) + offset, k + 1 < count ? n : 0);
                }
            }
        });
        return y;
    }

    private static Tensor MoveColumns(Tensor packed, long n, int sign, bool widen)
    {
        if (sign > 0)
        {
            return packed;
        }

        var moved = Tensor.Zeros(packed.Shape[0], Count(widen ? n : n - 1));
        for (long c = 1; c < n; c++)
        {
            moved.Slice(1, Count(widen ? c : c - 1), c).CopyFrom(packed.Slice(1, Count(widen ? c - 1 : c), c));
        }

        return moved;
    }

    private static void Unfold(Tensor x, bool accumulate, Tensor packed, int sign, PackedRows rows)
    {
        (long U, long W)[] pairs = Rows(x.Shape[0], x.Shape[1], rows, sign);
        long n = x.Shape[2];
        Func<long, long, bool> held = Held(x);
        Workspace.For(pairs.Length, n * n, run =>
        {
            for (long row = run.Start; row < run.End; row++)
            {
                (long u, long w) = pairs[row];
                double* from = packed.Data + (row * packed.Strides[0]);
                if (held(u, w))
                {
                    Unfold(x.Data + (u * x.Strides[0]) + (w * x.Strides[1]), x.Strides[2], x.Strides[3], from, n, sign, accumulate);
                }

                if (rows == PackedRows.Triangle && u != w && held(w, u))
                {
                    Unfold(x.Data + (w * x.Strides[0]) + (u * x.Strides[1]), x.Strides[3], x.Strides[2], from, n, sign, accumulate);
                }
            }
        });
    }

    /// <summary>Whether this rank holds x[u, w]. A spread tensor must be spread along one of those two axes.</summary>
    private static Func<long, long, bool> Held(Tensor x)
    {
        (Interval owned, bool second) = (x.Owned, x.Spread?.Axis == 1);
        return (u, w) => (second ? w : u) >= owned.Start && (second ? w : u) < owned.End;
    }

    /// <summary>How many columns of a band of rows c go in whole blocks of four by four.</summary>
    private static long Blocked(long across, long first, long end) => Avx.IsSupported && across == 1 && end == first + 4 ? first : 0;

    private static void FoldBand(double* to, double* x, long down, long across, long first, long end, double factor, int sign)
    {
        long done = Blocked(across, first, end);
        for (long d = 0; d < done; d += 4)
        {
            double* above = x + (d * down) + first;
            double* below = x + (first * down) + d;
            (Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> e) = Elementwise.Transpose(above, above + down, above + (2 * down), above + (3 * down));
            ((Vector256.Load(below) + (a * sign)) * factor).Store(to + Count(first) + d);
            ((Vector256.Load(below + down) + (b * sign)) * factor).Store(to + Count(first + 1) + d);
            ((Vector256.Load(below + (2 * down)) + (c * sign)) * factor).Store(to + Count(first + 2) + d);
            ((Vector256.Load(below + (3 * down)) + (e * sign)) * factor).Store(to + Count(first + 3) + d);
        }

        for (long c = first; c < end; c++)
        {
            for (long d = done; d <= c; d++)
            {
                to[Count(c) + d] = (c == d ? factor / 2 : factor) * (x[(c * down) + (d * across)] + (sign * x[(d * down) + (c * across)]));
            }
        }
    }

    private static void Unfold(double* x, long down, long across, double* from, long n, int sign, bool accumulate)
    {
        // A transposed target takes the same numbers with the two triangles' signs exchanged.
        (double lower, double upper) = down < across ? (sign, 1) : (1, sign);
        (down, across) = (Math.Max(down, across), Math.Min(down, across));
        for (long first = 0; first < n; first += 4)
        {
            long end = Math.Min(first + 4, n);
            long done = Blocked(across, first, end);
            for (long d = 0; d < done; d += 4)
            {
                double* above = x + (d * down) + first;
                (Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> e) =
                    Elementwise.Transpose(from + Count(first) + d, from + Count(first + 1) + d, from + Count(first + 2) + d, from + Count(first + 3) + d);
                Elementwise.Store(above, a * upper, accumulate);
                Elementwise.Store(above + down, b * upper, accumulate);
                Elementwise.Store(above + (2 * down), c * upper, accumulate);
                Elementwise.Store(above + (3 * down), e * upper, accumulate);
            }

            for (long c = first; c < end; c++)
            {
                Elementwise.Line(x + (c * down), across, from + Count(c), 1, c, lower, accumulate);
                Elementwise.Line(x + (done * down) + (c * across), down, from + Count(c) + done, 1, c - done, upper, accumulate);
                x[c * (down + across)] = from[Count(c) + c] + (accumulate ? x[c * (down + across)] : 0);
            }
        }
    }

    /// <summary>One matrix times two vectors that lie the given distance apart.</summary>
    private static void Multiply(double* row, long n, double* x, double* y, long apart)
    {
        double* x2 = x + apart;
        double* y2 = y + apart;
        for (long c = 0; c < n; row += ++c)
        {
            Vector<double> sums = default, sums2 = default, own = new(x[c]), own2 = new(x2[c]);
            long d = 0;
            for (; d + Vector<double>.Count <= c; d += Vector<double>.Count)
            {
                Vector<double> m = Vector.Load(row + d);
                sums = Vector.FusedMultiplyAdd(m, Vector.Load(x + d), sums);
                sums2 = Vector.FusedMultiplyAdd(m, Vector.Load(x2 + d), sums2);
                Vector<double> second = Vector.FusedMultiplyAdd(m, own2, Vector.Load(y2 + d));
                Vector.FusedMultiplyAdd(m, own, Vector.Load(y + d)).Store(y + d);
                second.Store(y2 + d);
            }

            double sum = Vector.Sum(sums) + (row[c] * x[c]);
            double sum2 = Vector.Sum(sums2) + (row[c] * x2[c]);
            for (; d < c; d++)
            {
                sum += row[d] * x[d];
                sum2 += row[d] * x2[d];
                (y[d], y2[d]) = (y[d] + (row[d] * x[c]), y2[d] + (row[d] * x2[c]));
            }

            (y[c], y2[c]) = (sum, sum2);
        }
    }
}
