using Adc.Runtime;
using Adc.Tensors;

namespace Adc.Solvers;

/// <summary>An approximate eigenpair.</summary>
/// <param name="Value">The Rayleigh quotient.</param>
/// <param name="Coefficients">The vector, in terms of the subspace's rows.</param>
/// <param name="Head">The vector's head.</param>
internal sealed record RitzPair(double Value, double[] Coefficients, double[] Head)
{
    public double HeadWeight { get; } = Dense.Dot(Head, Head);

    /// <summary>How far the pair falls short of the kind that is sought; zero if it is of that kind.</summary>
    public double Weakness(Target target) => target == Target.Main ? Math.Max(Preconditioner.MainWeight - HeadWeight, 0) : 0;
}

/// <summary>
/// Trial vectors and their products with the matrix. Orthogonalising the long vectors would take as many passes over
/// memory as all the rest, so an orthonormal basis is kept as coefficients, as long as those stay small.
/// </summary>
/// <param name="likelyCount">How many vectors a typical search gets to.</param>
internal sealed class Subspace(IPartitionedMatrix matrix, int capacity, int likelyCount)
{
    /// <summary>The most by which a basis vector's coefficients may magnify rounding errors in the projected matrices.</summary>
    private const double LargestMagnification = 1e4;

    /// <summary>A vector with less than this share of its squared norm outside the subspace adds only noise.</summary>
    private const double Independent = 1e-14;

    private readonly Tensor vectors = Tensor.EmptyRows(capacity, matrix.Size, likelyCount);
    private readonly Tensor products = Tensor.EmptyRows(capacity, matrix.Size, likelyCount);
    private readonly double[][] overlaps = [.. Enumerable.Range(0, capacity).Select(_ => new double[capacity])];
    private readonly double[][] elements = [.. Enumerable.Range(0, capacity).Select(_ => new double[capacity])];
    private readonly List<double[]> basis = [];
    private List<double[]> duals = [];

    public int Count { get; private set; }

    /// <summary>Products that were made again, for vectors that had to be orthogonalised after all.</summary>
    public int RepeatedProducts { get; private set; }

    public int Capacity => capacity;

    /// <summary>The next unused rows of the vectors.</summary>
    public Tensor NextVectors(long count) => vectors.Slice(0, Count, count);

    public Tensor NextProducts(long count) => products.Slice(0, Count, count);

    /// <summary>Takes in the next rows, whose products must be in place. Tells for each whether it was new to the subspace.</summary>
    public bool[] Commit(int count)
    {
        var rows = new Interval(Count, count);
        Count += count;
        Measure(rows);
        return [.. Enumerable.Range(Count - count, count).Select(row => TryAdopt(row) || (Straighten(row) && TryAdopt(row)))];
    }

    /// <summary>All Ritz pairs, in rising order.</summary>
    public RitzPair[] Diagonalise()
    {
        (double[] values, double[][] rotation) = Dense.Eigen([.. basis.Select(q => Dense.Times(basis, Dense.Times(elements, q)))]);
        double[][] heads = Dense.Rows(matrix.Heads(vectors).Slice(0, 0, Count));
        return [.. values.Zip(rotation, (value, weights) =>
        {
            // The sign that makes the largest head element positive does not depend on the path taken.
            double[] coefficients = Dense.Combine(weights, basis, capacity);
            double[] head = Dense.Combine(coefficients, heads, (int)matrix.HeadSize);
            double sign = head.Length > 0 && head.MaxBy(Math.Abs) < 0 ? -1 : 1;
            return new RitzPair(value, Dense.Scaled(sign, coefficients), Dense.Scaled(sign, head));
        })];
    }

    /// <summary>Writes the vectors with the given coefficients.</summary>
    public void Vectors(Tensor target, IReadOnlyList<double[]> coefficients)
    {
        using Tensor weights = Dense.ToTensor(coefficients, Count);
        target.Set("nx", 1, weights["nk"], vectors.Slice(0, 0, Count)["kx"]);
    }

    /// <summary>Writes the pairs' residuals to the next rows.</summary>
    public Tensor Residuals(IReadOnlyList<RitzPair> pairs)
    {
        Tensor residuals = NextVectors(pairs.Count);
        Vectors(residuals, [.. pairs.Select(pair => Dense.Scaled(-pair.Value, pair.Coefficients))]);
        using Tensor weights = Dense.ToTensor([.. pairs.Select(pair => pair.Coefficients)], Count);
        residuals.Add("nx", 1, weights["nk"], products.Slice(0, 0, Count)["kx"]);
        return residuals;
    }

    /// <summary>Shrinks the subspace, in place, to the span of some of its vectors.</summary>
    public void Collapse(IEnumerable<double[]> coefficients)
    {
        List<double[]> kept = Dense.Orthonormalise(coefficients.Select(c => Dense.Times(basis, Dense.Times(overlaps, c))));
        using Tensor weights = Dense.ToTensor([.. kept.Select(q => Dense.Combine(q, basis, capacity))], Count);
        foreach (Tensor rows in new[] { vectors, products })
        {
            foreach (Interval columns in Interval.Split(0, matrix.Size, Math.Min(Workspace.SliceLength(kept.Count), 1 << 16)))
            {
                using var combined = Tensor.Of("nx", 1, weights["nk"], rows.Slice(0, 0, Count).Slice(1, columns)["kx"]);
                rows.Slice(0, 0, kept.Count).Slice(1, columns).CopyFrom(combined);
            }
        }

        Count = 0;
        basis.Clear();
        Array.ForEach([.. overlaps, .. elements], Array.Clear);
        _ = Commit(kept.Count);
    }

    /// <summary>Fills the rows and columns of the projected matrices that belong to some vectors.</summary>
    private void Measure(Interval rows)
    {
        foreach ((double[][] projected, Tensor source) in new[] { (overlaps, vectors), (elements, products) })
        {
            using var dots = Tensor.Of("nk", 1, source.Slice(0, rows)["nx"], vectors.Slice(0, 0, Count)["kx"]);
            Collectives.Broadcast(dots);
            foreach ((int n, double[] row) in Dense.Rows(dots).Index())
            {
                for (int k = 0; k < Count; k++)
                {
                    projected[rows.Start + n][k] = projected[k][rows.Start + n] = row[k];
                }
            }
        }

        duals = [.. basis.Select(q => Dense.Times(overlaps, q))];
    }

    /// <summary>The coefficients of a row less its part in the subspace.</summary>
    private double[] Remainder(int row)
    {
        double[] q = new double[capacity];
        q[row] = 1;
        Dense.Orthogonalise(q, basis, duals);
        return q;
    }

    private bool TryAdopt(int row)
    {
        double[] q = Remainder(row);
        double[] dual = Dense.Times(overlaps, q);
        double norm = Dense.Dot(q, dual);
        if (norm * LargestMagnification <= q.Select((c, k) => c * c * overlaps[k][k]).Sum())
        {
            return false;
        }

        basis.Add(Dense.Scaled(1 / Math.Sqrt(norm), q));
        duals.Add(Dense.Scaled(1 / Math.Sqrt(norm), dual));
        return true;
    }

    /// <summary>Replaces a row by its part outside the subspace, with a fresh product. False if there is no such part.</summary>
    private bool Straighten(int row)
    {
        using var remainder = Tensor.Empty(1, matrix.Size);
        Vectors(remainder, [Remainder(row)]);
        if (Math.Pow(Collectives.Agreed(Rowwise.Norms(remainder))[0], 2) <= Independent * overlaps[row][row])
        {
            return false;
        }

        vectors.Slice(0, row, 1).CopyFrom(remainder);
        matrix.Apply(products.Slice(0, row, 1), remainder);
        RepeatedProducts++;
        Measure(new Interval(row, 1));
        return true;
    }
}
