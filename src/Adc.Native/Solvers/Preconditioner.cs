using System.Numerics;
using Adc.Tensors;

namespace Adc.Solvers;

/// <summary>A Ritz pair that needs another step.</summary>
/// <param name="Pair">The pair.</param>
/// <param name="Residual">The norm of its residual.</param>
/// <param name="Stalled">Whether its last step added nothing, so that the bare residual should be used.</param>
internal sealed record Correction(RitzPair Pair, double Residual, bool Stalled);

/// <summary>Turns residuals into new trial vectors, and applies the matrix to them.</summary>
internal sealed class Preconditioner(IPartitionedMatrix matrix, Target target, int roots)
{
    /// <summary>A head weight above this makes a vector a main line, whose tail follows from its head.</summary>
    public const double MainWeight = 0.5;

    /// <summary>About how far the tail's couplings move a level from its diagonal element.</summary>
    private const double TailBlur = 0.08;

    public HeadSpectrum Head => field ??= new HeadSpectrum(matrix.Head, roots);

    /// <summary>For the lowest roots every step goes downhill, so a lower state can only grow in the trial vectors.</summary>
    private bool Downhill => target == Target.Lowest;

    /// <summary>
    /// One sweep of block Gauss-Seidel: the head is corrected, and then the tail for its residual and the new head
    /// together. What the new head gives the tail is half of the product, which is needed anyway.
    /// </summary>
    public void Expand(Tensor residuals, Tensor products, IReadOnlyList<Correction> corrections, IEnumerable<RitzPair> tracked)
    {
        // Along the heads of the other main lines, the head's residual only echoes the tail's.
        List<double[]> known = Dense.Orthonormalise(tracked.Where(pair => pair.HeadWeight > MainWeight).Select(pair => pair.Head));
        double[][] heads = Dense.Rows(matrix.Heads(residuals));
        using Tensor corrected = Dense.ToTensor([.. corrections.Zip(heads, (c, head) => c.Stalled ? head : CorrectHead(c, head, known))], (int)matrix.HeadSize);
        matrix.Heads(residuals).CopyFrom(corrected);
        matrix.Apply(products, residuals, () =>
        {
            foreach ((int n, Correction c) in corrections.Index().Where(entry => !entry.Item.Stalled))
            {
                Tensor tail = matrix.Tails(residuals).Slice(0, n, 1);
                tail.Add(1, matrix.Tails(products).Slice(0, n, 1));
                Solve(tail, tail, c.Pair.Value, matrix.TailIsDiagonal ? c.Residual : TailBlur);
            }
        });
    }

    /// <summary>tail = -source / (diagonal - shift), softened within the blur of a pole.</summary>
    public void Solve(Tensor tail, Tensor source, double shift, double blur)
    {
        using var shifts = Tensor.From([-shift], 1);
        Rowwise.Map(tail, source, shifts, matrix.TailDiagonal, new Resolvent(blur, Downhill));
    }

    private double[] CorrectHead(Correction correction, double[] residual, List<double[]> known)
    {
        // The tail lowers neighbouring head levels about alike, so gaps are measured within the head block.
        RitzPair pair = correction.Pair;
        double level = pair.HeadWeight > MainWeight ? Head.RayleighQuotient(pair.Head) : pair.Value;
        double blur = (Math.Abs(level - pair.Value) / 2) + correction.Residual + (matrix.TailIsDiagonal && pair.HeadWeight > MainWeight ? 0 : TailBlur / 2);
        var resolvent = new Resolvent(blur, Downhill);
        Dense.Orthogonalise(residual, known, known);
        double[] step = Head.Apply(value => resolvent.Apply(Vector<double>.One, new Vector<double>(value - level))[0], residual);
        Dense.Orthogonalise(step, known, known);
        return step;
    }

    /// <summary>-value / gap, or -value / |gap|, kept finite by a blur.</summary>
    private readonly struct Resolvent(double blur, bool downhill) : IPointwise
    {
        public Vector<double> Apply(Vector<double> value, Vector<double> weight)
        {
            Vector<double> square = (weight * weight) + new Vector<double>((blur * blur) + 1e-24);
            return downhill ? -value / Vector.SquareRoot(square) : -value * weight / square;
        }
    }
}
