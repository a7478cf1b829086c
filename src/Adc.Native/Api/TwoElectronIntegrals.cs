namespace AdcSharp;

/// <summary>
/// Integrals over basis functions, in which the pair m >= n has the index m (m + 1) / 2 + n. The numbers are not copied, and
/// must not change during a calculation.
/// </summary>
public sealed class TwoElectronIntegrals
{
    private TwoElectronIntegrals(int layout, ReadOnlyMemory<double> values) => (Layout, Values) = (layout, values);

    /// <summary>Numbered as in adcsharp.h.</summary>
    internal int Layout { get; }

    internal ReadOnlyMemory<double> Values { get; }

    /// <summary>Density fitting: row-major L[auxiliary function Q, pair], with (kl|mn) the sum of L[Q, kl] L[Q, mn].</summary>
    public static TwoElectronIntegrals Fitted(ReadOnlyMemory<double> tensors) => new(0, tensors);

    /// <summary>Exact integrals (kl|mn) as the matrix [pair, pair].</summary>
    public static TwoElectronIntegrals Fourfold(ReadOnlyMemory<double> matrix) => new(1, matrix);

    /// <summary>Exact integrals as the lower triangle of the matrix [pair, pair], row by row.</summary>
    public static TwoElectronIntegrals Eightfold(ReadOnlyMemory<double> triangle) => new(2, triangle);
}
