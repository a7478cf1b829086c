using Adc.Solvers;
using Adc.Tensors;
using Adc.Tests.Tensors;
using CsCheck;
using static Adc.Tests.Tensors.Bench;

namespace Adc.Tests.Solvers;

public sealed class LanczosTests
{
    /// <summary>Degeneracy and dependent start vectors make the blocks narrow.</summary>
    [Test]
    public void ACompleteRunGivesTheExactSpectrum() =>
        ForAll(Gen.Select(Gen.Long[1, 25], Gen.Int[1, 3], Gen.Long[1, 9], Gen.Long[0, 9]), 60, (bench, c) =>
        {
            (long size, int copies, long width, long rank) = c;
            DenseMatrix matrix = DenseMatrix.Random(bench, 1, size).Repeated(copies);
            var start = Tensor.Of("fx", 1, bench.Filled(width, rank)["fr"], bench.Filled(rank, matrix.Size)["rx"]);
            Pole[] poles = Lanczos.Run(start, 1000, (vectors, products) => matrix.Apply(products, vectors), _ => { });

            Pole[] exact = [.. matrix.Spectrum().Select(pair => new Pole(pair.Value, Dense.Times(Dense.Rows(start), pair.Vector)))];
            Assert.That(poles, Has.Length.AtMost(Lanczos.Capacity(matrix.Size, (int)width, 1000)));
            AssertClose(Broadened(poles, width, 0.01), Broadened(exact, width, 0.01), 1e-9);
        });

    /// <summary>The outlying eigenvalues converge early, and then come again.</summary>
    [Test]
    public void ABasisTooLargeToKeepStillGivesTheSpectrum()
    {
        const int size = 30_000, width = 3;
        using var bench = new Bench(threads: 2);
        (Tensor diagonal, Tensor start) = (bench.Filled(size), bench.Filled(width, size));
        start.Scale(0.01);
        foreach (int k in new[] { 0, 1, 2 })
        {
            (At(diagonal, k), At(start, k, k)) = (1 + (0.3 * k), 1);
        }

        void Multiply(Tensor vectors, Tensor products)
        {
            products.Clear();
            Rowwise.AddWeighted(products, vectors, diagonal);
        }

        Pole[] poles = Lanczos.Run(start, 200, Multiply, _ => { });
        Assert.That(poles.Count(pole => Math.Abs(pole.Value - 1.6) < 1e-8), Is.GreaterThan(1));
        Assert.That(bench.Store.PeakResident, Is.LessThan(8L * width * size * sizeof(double)));

        Pole[] exact = [.. Dense.Rows(start.Swap(0, 1)).Select((overlaps, k) => new Pole(At(diagonal, k), overlaps))];
        AssertClose(Broadened(poles, width, 0.1), Broadened(exact, width, 0.1), 1e-10);
    }

    [Test]
    public void TooManyIterationsAreRefusedOnlyIfTheyWouldRun()
    {
        Assert.That(Lanczos.Capacity(500, 32, int.MaxValue), Is.EqualTo(500));
        var error = Assert.Throws<ArgumentException>(() => Lanczos.Capacity(1_000_000, 32, int.MaxValue));
        Assert.That(error!.Message, Does.Contain("iterations must be at most 2048"));
    }

    /// <summary>The matrix of spectral functions between the start vectors, on a grid.</summary>
    private static List<double> Broadened(Pole[] poles, long width, double blur)
    {
        List<double> values = [];
        ForEachIndex([21, width, width], i => values.Add(poles.Sum(pole =>
            pole.Overlaps[i[1]] * pole.Overlaps[i[2]] * blur * blur / (Math.Pow((0.1 * i[0]) - pole.Value, 2) + (blur * blur)))));
        return values;
    }
}
