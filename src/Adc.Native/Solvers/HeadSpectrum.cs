using Adc.Tensors;

namespace Adc.Solvers;

/// <summary>Eigenpairs of the head block: exact among its lowest diagonal elements, and those elements themselves above.</summary>
internal sealed class HeadSpectrum
{
    private const int DenseSize = 160;

    public HeadSpectrum(Tensor head, int wanted)
    {
        double[][] matrix = Dense.Rows(head);
        int[] order = [.. Enumerable.Range(0, matrix.Length).OrderBy(i => Dense.Level(matrix[i][i]))];
        int[] low = [.. order.Take(Math.Max(DenseSize, 2 * wanted))];
        (double[] values, double[][] vectors) = Dense.Eigen([.. low.Select(i => low.Select(j => matrix[i][j]).ToArray())]);

        double[] Spread(int[] positions, double[] elements)
        {
            double[] vector = new double[matrix.Length];
            foreach ((int position, double element) in positions.Zip(elements))
            {
                vector[position] = element;
            }

            return vector;
        }

        Values = [.. values, .. order.Skip(low.Length).Select(i => matrix[i][i])];
        Vectors = [.. Settle(values, vectors).Select(vector => Spread(low, vector)), .. order.Skip(low.Length).Select(i => Spread([i], [1]))];
    }

    public double[] Values { get; }

    public double[][] Vectors { get; }

    public double RayleighQuotient(double[] x) => Dense.Times(Vectors, x).Zip(Values, (part, value) => part * part * value).Sum() / Dense.Dot(x, x);

    /// <summary>A function of the head block, times a vector.</summary>
    public double[] Apply(Func<double, double> function, double[] x) =>
        Dense.Combine([.. Dense.Times(Vectors, x).Zip(Values, (part, value) => part * function(value))], Vectors, x.Length);

    /// <summary>Fixes signs, and the basis of each degenerate set, by seeded vectors, so that rounding errors do not choose them.</summary>
    private static List<double[]> Settle(double[] values, double[][] vectors)
    {
        var random = new Random(0);
        List<double[]> settled = [];
        for (int first = 0, end = 1; first < values.Length; end++)
        {
            if (end == values.Length || values[end] - values[end - 1] > 1e-9)
            {
                double[][] set = vectors[first..end];
                settled.AddRange(Dense.Orthonormalise(set.Select(_ =>
                    Dense.Combine(Dense.Times(set, [.. values.Select(_ => random.NextDouble() - 0.5)]), set, values.Length))));
                first = end;
            }
        }

        return settled;
    }
}
