using Adc.Tensors;

namespace Adc.Solvers;

/// <summary>A symmetric matrix with a small dense leading block, the head, and a large tail that is only ever applied.</summary>
internal interface IPartitionedMatrix
{
    long HeadSize { get; }

    long Size { get; }

    Tensor Head { get; }

    /// <summary>The best cheap estimate of the tail block's diagonal.</summary>
    Tensor TailDiagonal { get; }

    /// <summary>Whether <see cref="TailDiagonal"/> is the whole tail block.</summary>
    bool TailIsDiagonal { get; }

    /// <summary>tails[n] = the off-diagonal block times heads[n].</summary>
    void SetTailsFromHeads(Tensor tails, Tensor heads);

    /// <summary>products[n] += the matrix times the vector with no head and the tail tails[n].</summary>
    void AddFromTails(Tensor products, Tensor tails);
}

internal static class PartitionedMatrix
{
    public static Tensor Heads(this IPartitionedMatrix matrix, Tensor vectors) => vectors.Slice(1, 0, matrix.HeadSize);

    public static Tensor Tails(this IPartitionedMatrix matrix, Tensor vectors) => vectors.Slice(1, matrix.HeadSize, matrix.Size - matrix.HeadSize);

    /// <summary>
    /// products[n] = the matrix times vectors[n]. The caller may rewrite the vectors' tails halfway, when the products'
    /// tails hold what the heads give.
    /// </summary>
    public static void Apply(this IPartitionedMatrix matrix, Tensor products, Tensor vectors, Action? halfway = null)
    {
        matrix.Heads(products).Set("np", 1, matrix.Heads(vectors)["nq"], matrix.Head["qp"]);
        matrix.SetTailsFromHeads(matrix.Tails(products), matrix.Heads(vectors));
        halfway?.Invoke();
        matrix.AddFromTails(products, matrix.Tails(vectors));
    }
}
