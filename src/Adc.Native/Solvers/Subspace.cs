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
}

/// <summary>
/// Trial vectors and their products with the matrix. The long vectors are never orthogonalised, which would take as many
/// passes over memory as all the rest: an orthonormal basis is kept as coefficients instead.
/// </summary>
internal sealed class Subspace(IPartitionedMatrix matrix, int capacity)
{
    /// <summary>A vector that keeps less than this share of its squared norm outside the subspace is rounding noise.</summary>
    private const double Independent = 1e-8;

    private readonly Tensor vectors = Tensor.Empty(capacity, matrix.Size);
    private readonly Tensor products = Tensor.Empty(capacity, matrix.Size);
    private readonly double[][] overlaps = [.. Enumerable.Range(0, capacity).Select(_ => new double[capacity])];
    private readonly double[][] elements = [.. Enumerable.Range(0, capacity).Select(_ => new double[capacity])];
    private readonly List<double[]> basis = [];

    public int Count { get; private set; }

    public int Capacity => capacity;

    /// <summary>The next unused rows of the vectors.</summary>
    public Tensor NextVectors(long count) => vectors.Slice(0, Count, count);

    public Tensor NextProducts(long count) => products.Slice(0, Count, count);

    /// <summary>Takes in the next rows, whose products must be in place. Tells for each whether it was new to the subspace.</summary>
    public bool[] Commit(int count)
    {
        int first = Count;
        Measure(overlaps, NextVectors(count));
        Measure(elements, NextProducts(count));
        Count += count;

        List<double[]> duals = [.. basis.Select(q => Dense.Times(overlaps, q))];
        return [.. Enumerable.Range(first, count).Select(row =>
        {
            double[] q = new double[capacity];
            q[row] = 1;
            Dense.Orthogonalise(q, basis, duals);
            double[] dual = Dense.Times(overlaps, q);
            double norm = Dense.Dot(q, dual);
            if (norm <= Independent * overlaps[row][row])
            {
                return false;
            }

            basis.Add(Dense.Scaled(1 / Math.Sqrt(norm), q));
            duals.Add(Dense.Scaled(1 / Math.Sqrt(norm), dual));
            return true;
        })];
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

    /// <summary>Fills the rows and columns of a projected matrix that belong to the next vectors.</summary>
    private void Measure(double[][] projected, Tensor next)
    {
        using var dots = Tensor.Of("nk", 1, next["nx"], vectors.Slice(0, 0, Count + next.Shape[0])["kx"]);
        foreach ((int n, double[] row) in Dense.Rows(dots).Index())
        {
            for (int k = 0; k <= Count + n; k++)
            {
                projected[Count + n][k] = projected[k][Count + n] = row[k];
            }
        }
    }
}
