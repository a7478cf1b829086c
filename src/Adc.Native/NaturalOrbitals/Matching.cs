namespace Adc.NaturalOrbitals;

/// <summary>
/// Finds the correction of a root: full less truncated ADC(2), for the states that it overlaps. Only main lines have one.
/// ADC(2) gives satellites as bare differences of orbital energies, whose change says nothing about the true error.
/// </summary>
internal sealed class Matching(Line[] full, Line[] truncated)
{
    /// <summary>The share of a state's singles that its partners must account for.</summary>
    private const double LeastCover = 0.75;

    /// <summary>A level with a smaller share is no partner: the singles of different states are not quite orthogonal.</summary>
    private const double LeastShare = 0.1;

    /// <summary>Singles weights further apart show that a satellite mixes with one of the two states, and moves it.</summary>
    private const double WeightChange = 0.1;

    /// <summary>
    /// The mean value of a state's partners, by overlap. A degenerate level counts as a whole, so that the result does not
    /// depend on how a solver happened to mix it. A partner whose value is NaN is left out.
    /// </summary>
    public static double Average(Line state, Line[] candidates, Func<Line, double> value)
    {
        (Line Line, double Share)[] all =
            [.. candidates.Where(line => line.IsMain && line.Converged).Select(line => (line, state.Overlap(line)))];
        (double Share, double Value)[] known =
            [.. all.Select(entry => (entry.Share, entry.Share > 1e-12 ? value(entry.Line) : double.NaN))];
        double LevelShare(Line line) =>
            all.Where(other => Math.Abs(other.Line.Energy - line.Energy) < Line.Degenerate).Sum(other => other.Share);
        (double Share, double Value)[] partners =
            [.. known.Where((entry, k) => !double.IsNaN(entry.Value) && LevelShare(all[k].Line) >= LeastShare)];
        double cover = known.Where(entry => !double.IsNaN(entry.Value)).Sum(entry => entry.Share);
        return cover >= LeastCover && partners.Length > 0 ? partners.Sum(p => p.Share * p.Value) / partners.Sum(p => p.Share) : double.NaN;
    }

    /// <summary>NaN if the root has no clear partners.</summary>
    public double Correction(Line root) => root.IsMain ? Average(root, truncated, Shift) : double.NaN;

    private double Shift(Line line) =>
        Average(line, full, partner => Math.Abs(partner.Weight - line.Weight) < WeightChange ? partner.Energy - line.Energy : double.NaN);
}
