using Adc.Tensors;

namespace Adc.Solvers;

/// <summary>
/// Where a search starts: the lowest eigenvectors of the head block and the lowest tail elements. Each gets a seeded
/// random admixture of all low-lying directions, so that no symmetry is missing from the start.
/// </summary>
internal sealed unsafe class StartVectors
{
    /// <summary>The norm of the admixture, in the head and in the tail.</summary>
    private const double Admixture = 0.02;

    /// <summary>How far above the lowest level the admixture fades out.</summary>
    private const double Reach = 0.5;
    private const double Degenerate = 1e-6;
    private const double StartBlur = 0.1;

    private readonly IPartitionedMatrix matrix;
    private readonly Preconditioner preconditioner;
    private readonly long[] lowTails;
    private readonly List<(double Level, int Head, long Tail)> starts;

    public StartVectors(IPartitionedMatrix matrix, Preconditioner preconditioner, Target target, int roots)
    {
        (this.matrix, this.preconditioner) = (matrix, preconditioner);
        int count = Typical(target, roots);
        lowTails = target == Target.Lowest ? Dense.Lowest(matrix.TailDiagonal, 200 + (20L * count)) : [];
        List<(double Level, int Head, long Tail)> all =
        [
            .. preconditioner.Head.Values.Select((value, k) => (value, k, -1L)).Concat(lowTails.Select(x => (TailLevel(x), -1, x))).OrderBy(start => Dense.Level(start.Item1)),
        ];

        // A degenerate set is not cut in two. The tail can lower a head level far, so the first of those always start.
        double last = all.Count == 0 ? 0 : all[Math.Min(count, all.Count) - 1].Level + Degenerate;
        starts = [.. all.Where((start, rank) => (start.Level <= last && rank < count + 8) || (start.Head >= 0 && start.Head < roots))];
    }

    public int Count => starts.Count;

    /// <summary>The number of start vectors, unless degeneracy adds some. Those beyond the roots guard against skipping one.</summary>
    public static int Typical(Target target, int roots) => target == Target.Main ? (2 * roots) + 2 : roots + 3 + (roots / 4);

    /// <summary>Writes the vectors and their products. A head comes with the tail that perturbation theory gives it.</summary>
    public void Fill(Tensor vectors, Tensor products)
    {
        var random = new Random(Count);
        HeadSpectrum head = preconditioner.Head;
        using Tensor heads = Dense.ToTensor([.. starts.Select(start =>
        {
            double[] weights = Noise(random, head.Values, start.Level);
            if (start.Head >= 0)
            {
                weights[start.Head] += 1;
            }

            return Dense.Combine(weights, head.Vectors, weights.Length);
        })], head.Values.Length);
        matrix.Heads(vectors).CopyFrom(heads);
        matrix.Apply(products, vectors, () =>
        {
            foreach ((int n, (double level, _, long own)) in starts.Index())
            {
                Tensor tail = matrix.Tails(vectors).Slice(0, n, 1);
                preconditioner.Solve(tail, matrix.Tails(products).Slice(0, n, 1), level, StartBlur);
                foreach ((long x, double noise) in lowTails.Zip(Noise(random, [.. lowTails.Select(TailLevel)], level)))
                {
                    tail.Data[x] += noise + (x == own ? 1 : 0);
                }
            }
        });
    }

    private static double[] Noise(Random random, double[] levels, double own)
    {
        double floor = Math.Max(own, levels.DefaultIfEmpty().Min());
        double[] noise = [.. levels.Select(level => (random.NextDouble() - 0.5) * Math.Exp(-Math.Pow(Math.Max(level - floor, 0) / Reach, 2)))];
        return noise.Length == 0 ? noise : Dense.Scaled(Admixture / Math.Sqrt(Dense.Dot(noise, noise)), noise);
    }

    private double TailLevel(long position) => matrix.TailDiagonal.Data[position];
}
