using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Adc.Tensors;

namespace Adc.Integrals;

/// <summary>Turns a slab of integrals (xc|bd) into the rows of a ladder over symmetric and antisymmetric pairs.</summary>
internal static unsafe class PairSlab
{
    /// <summary>
    /// Sets rows[b, (c, d)] = (xc|bd) ± (xd|bc) for c >= d, and to zero past those pairs.
    /// </summary>
    /// <param name="slab">(xc|bd) as [(b, d), c], with c contiguous.</param>
    /// <param name="plus">The symmetric rows, if wanted.</param>
    /// <param name="minus">The antisymmetric rows.</param>
    /// <param name="lastWeight">Scales the pairs with the last c.</param>
    public static void Combine(Tensor slab, Tensor? plus, Tensor minus, double lastWeight = 1)
    {
        (long n, long width) = (slab.Shape[1], minus.Shape[1]);
        Workspace.For(n, n * n, run =>
        {
            double** g = stackalloc double*[(int)n];
            for (long b = run.Start; b < run.End; b++)
            {
                for (long d = 0; d < n; d++)
                {
                    g[d] = slab.Data + (Packed.Index(b, d) * slab.Strides[0]);
                    Prefetch(g[d], n);
                }

                // Without symmetric rows, the sums land on the differences and are overwritten.
                double* difference = minus.Data + (b * minus.Strides[0]);
                double* sum = plus is null ? difference : plus.Data + (b * plus.Strides[0]);
                Combine(g, n, sum, difference);
                Finish(difference, n, width, lastWeight);
                if (plus is not null)
                {
                    Finish(sum, n, width, lastWeight);
                }
            }
        });
    }

    /// <summary>The rows are read across, an order that the processor does not foresee.</summary>
    private static void Prefetch(double* row, long n)
    {
        for (long c = 0; c < n && Sse.IsSupported; c += 8)
        {
            Sse.Prefetch1(row + c);
        }
    }

    private static void Finish(double* row, long n, long width, double lastWeight)
    {
        Elementwise.Line(row + Packed.Count(n - 1), 1, row + Packed.Count(n - 1), 1, n, lastWeight, false);
        new Span<double>(row + Packed.Count(n), (int)(width - Packed.Count(n))).Clear();
    }

    /// <summary>g[d][c] ± g[c][d] over the lower triangle, in blocks of four by four.</summary>
    private static void Combine(double** g, long n, double* sum, double* difference)
    {
        for (long first = 0; first < n; first += 4)
        {
            long done = Avx.IsSupported && first + 4 <= n ? first : 0;
            long start = Packed.Count(first);
            for (long d = 0; d < done; d += 4)
            {
                (Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> e) =
                    Elementwise.Transpose(g[d] + first, g[d + 1] + first, g[d + 2] + first, g[d + 3] + first);
                Store(a, g[first] + d, sum, difference, start + d);
                Store(b, g[first + 1] + d, sum, difference, start + first + 1 + d);
                Store(c, g[first + 2] + d, sum, difference, start + (2 * first) + 3 + d);
                Store(e, g[first + 3] + d, sum, difference, start + (3 * first) + 6 + d);
            }

            for (long c = first; c < Math.Min(first + 4, n); c++)
            {
                for (long d = done; d <= c; d++)
                {
                    sum[Packed.Count(c) + d] = g[d][c] + g[c][d];
                    difference[Packed.Count(c) + d] = g[d][c] - g[c][d];
                }
            }
        }
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector256<double> direct, double* exchanged, double* sum, double* difference, long index)
    {
        var other = Vector256.Load(exchanged);
        (direct + other).Store(sum + index);
        (direct - other).Store(difference + index);
    }
}
