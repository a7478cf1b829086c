namespace Adc.NaturalOrbitals;

/// <summary>
/// Estimates the error that is left in a corrected root, from the same root in still fewer orbitals. The error is taken to be in
/// proportion to the MP2 energy that the dropped orbitals hold.
/// </summary>
/// <param name="coarse">The corrected roots in the fewer orbitals.</param>
/// <param name="coarseLoss">The MP2 energy that those orbitals miss.</param>
internal sealed class ErrorEstimate(Line[] coarse, double coarseLoss)
{
    /// <summary>The ratio of the two thresholds. The second calculation then adds about a quarter to the first.</summary>
    public const double Coarsening = 5;

    /// <summary>The corrected energy less the untruncated one; NaN if the two calculations do not tell.</summary>
    /// <param name="root">With its correction.</param>
    /// <param name="loss">The MP2 energy that its orbitals miss.</param>
    public double Of(Line root, double loss) => root.IsMain && coarseLoss > 1.2 * loss
        ? (Matching.Average(root, coarse, partner => partner.Energy) - root.Energy) * loss / (coarseLoss - loss)
        : double.NaN;
}
