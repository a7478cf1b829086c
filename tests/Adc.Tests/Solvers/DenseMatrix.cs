using Adc.Solvers;
using Adc.Tensors;
using Adc.Tests.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Adc.Tests.Solvers;

/// <summary>A symmetric matrix held whole, with its spectrum from a dense solver.</summary>
internal sealed class DenseMatrix(Tensor elements, long headSize) : IPartitionedMatrix
{
    public Tensor Elements { get; } = elements;

    public long HeadSize { get; } = headSize;

    public long Size => Elements.Shape[0];

    public Tensor Head => Elements.Slice(0, 0, HeadSize).Slice(1, 0, HeadSize);

    public Tensor TailDiagonal => field ??= Elements.Diagonal().Slice(0, HeadSize, Size - HeadSize).Copy().Keep();

    public bool TailIsDiagonal => false;

    /// <summary>Like an ADC matrix: a rising diagonal, with the tail above the head, and weak couplings.</summary>
    public static DenseMatrix Random(Bench bench, long headSize, long size)
    {
        Tensor elements = bench.Filled(size, size);
        Bench.ForEachIndex(elements.Shape, i => Bench.At(elements, i) = i[0] > i[1]
            ? Bench.At(elements, i[1], i[0])
            : (0.03 * Bench.At(elements, i)) + (i[0] < i[1] ? 0 : i[0] < headSize ? 0.3 + (0.15 * i[0]) : 0.8 + (0.03 * (i[0] - headSize))));
        return new DenseMatrix(elements, headSize);
    }

    /// <summary>Uncoupled copies of this matrix, so that each eigenvalue is degenerate.</summary>
    public DenseMatrix Repeated(int copies)
    {
        var repeated = Tensor.Of("iajb", 1, Elements["ij"], Tensor.Identity(copies)["ab"]);
        return new DenseMatrix(repeated.Reshape(Size * copies, Size * copies), HeadSize * copies);
    }

    public (double Value, double[] Vector)[] Spectrum()
    {
        var solved = Matrix<double>.Build.Dense((int)Size, (int)Size, Bench.Values(Elements)).Evd(Symmetricity.Symmetric);
        return [.. solved.EigenValues.Select((value, k) => (value.Real, solved.EigenVectors.Column(k).ToArray())).OrderBy(pair => pair.Real)];
    }

    public void SetTailsFromHeads(Tensor tails, Tensor heads) =>
        tails.Set("nx", 1, heads["np"], this.Tails(Elements.Slice(0, 0, HeadSize))["px"]);

    public void AddFromTails(Tensor products, Tensor tails) => products.Add("np", 1, tails["nx"], this.Tails(Elements)["px"]);
}
