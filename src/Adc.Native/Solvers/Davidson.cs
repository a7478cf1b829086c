using Adc.Runtime;
using Adc.Tensors;

namespace Adc.Solvers;

internal enum Target
{
    /// <summary>The lowest eigenvalues.</summary>
    Lowest,

    /// <summary>The lowest whose vectors lie mostly in the head.</summary>
    Main,
}

internal sealed record DavidsonSettings(int Roots, Target Target, double ValueTolerance, double ResidualTolerance, int MaxCycles, int MaxSpace);

/// <summary>An eigenpair of one of the matrices. Its vector is a view that lasts as long as the caller's scope.</summary>
internal sealed record Eigenpair(int Matrix, double Value, double Residual, bool Converged, double HeadWeight, Tensor Vector);

/// <summary>
/// Block Davidson for the lowest eigenpairs of several symmetric matrices taken together. Besides the wanted pairs it
/// follows guards, until each is shown to lie above them.
/// </summary>
internal sealed class Davidson(IReadOnlyList<IPartitionedMatrix> matrices, IReadOnlyList<Tensor?> guesses, DavidsonSettings settings) : IRootSearch
{
    /// <summary>
    /// A unit vector with value θ and residual ρ has an overlap of at most ρ / (θ - E) with all eigenvectors below E.
    /// A guard is dropped when that bound is under this figure.
    /// </summary>
    private const double GuardOverlap = 0.15;

    /// <summary>The residual at which a state's head weight is known well enough to pass it over.</summary>
    private const double SettledResidual = 1e-3;

    private readonly SectorSearch[] sectors = [.. matrices.Zip(guesses, (matrix, guess) => new SectorSearch(matrix, guess, settings, matrices.Count))];

    public int Cycles { get; private set; }

    public int Products => sectors.Sum(sector => sector.Products);

    /// <summary>Whether every guard was shown to lie above the roots.</summary>
    public bool GuardsCleared { get; private set; }

    /// <summary>How many times the cost of <see cref="Rehearse"/> a typical search has.</summary>
    public double TypicalBlocks => sectors[0].TypicalBlocks;

    /// <summary>One product with all followed vectors, for counting its cost.</summary>
    public void Rehearse() => Array.ForEach(sectors, sector => sector.Rehearse());

    public Eigenpair[] Solve(string? checkpointKey = null)
    {
        Workspace workspace = Workspace.Current;
        IJournal? journal = checkpointKey is null ? null : workspace.Journal;
        bool resumed = journal?.Position(checkpointKey!) > 0;
        if (resumed)
        {
            journal!.Restore(checkpointKey!, [.. sectors.Select(sector => sector.Snapshot)]);
        }

        Array.ForEach(sectors, resumed ? sector => sector.Resume() : sector => sector.Start());
        for (; ; Cycles++)
        {
            Array.ForEach(sectors, sector => sector.Update());
            Candidate[] all = [.. sectors.SelectMany(sector => sector.Candidates)];
            Candidate[] wanted = Choose(all);

            // While a stand-in is among the roots, a main line at any height would replace it.
            double ceiling = wanted.Any(candidate => candidate.Pair.Weakness(settings.Target) > 0) ? double.PositiveInfinity : wanted[^1].Pair.Value;
            HashSet<Candidate> guards = [.. all.Except(wanted).Where(candidate => !Cleared(candidate, ceiling))];
            HashSet<Candidate> open = [.. wanted.Where(candidate => !Converged(candidate) && !AtRoundingLevel(candidate)), .. guards];
            bool last = open.Count == 0 || Cycles >= settings.MaxCycles;
            workspace.Host.Log(
                LogLevel.Debug,
                $"Davidson cycle {Cycles}: {open.Count - guards.Count} roots and {guards.Count} guards open, largest residual {wanted.Max(c => c.Residual):E1}, "
                + $"values {string.Join(' ', wanted.Select(c => $"{c.Pair.Value:F8}"))}");
            workspace.Host.Progress("Davidson", wanted.Count(Converged), wanted.Length + 1);
            if (journal is not null && (last || journal.Due))
            {
                journal.Save(checkpointKey!, Cycles + 1, [.. sectors.Select(sector => sector.Vectors(sector.Candidates))]);
            }

            if (last)
            {
                GuardsCleared = guards.Count == 0;
                return Results(wanted);
            }

            Array.ForEach(sectors, sector => sector.Expand(open.Contains));
        }
    }

    /// <summary>Steps from such a residual would only fill the subspace with noise.</summary>
    private static bool AtRoundingLevel(Candidate c) => c.Residual < 1e-13 * Math.Max(Math.Abs(c.Pair.Value), 1);

    private Candidate[] Choose(Candidate[] all)
    {
        if (all.Length < settings.Roots)
        {
            throw new ArgumentException($"The guesses span only {all.Length} directions, and {settings.Roots} roots are wanted.");
        }

        // If main lines are too few, the strongest of the rest stand in.
        return [.. all.OrderBy(c => c.Pair.Weakness(settings.Target)).ThenBy(c => c.Pair.Value).Take(settings.Roots).OrderBy(c => c.Pair.Value)];
    }

    /// <summary>The error of a value is about the squared residual over a gap, so a tiny residual needs no second cycle.</summary>
    private bool Converged(Candidate c) =>
        c.Residual < settings.ResidualTolerance && (c.Change < settings.ValueTolerance || c.Residual * c.Residual < 1e-4 * settings.ValueTolerance);

    private bool Cleared(Candidate guard, double highestRoot) =>
        AtRoundingLevel(guard)
        || guard.Residual < Math.Max(GuardOverlap * (guard.Pair.Value - highestRoot), settings.ResidualTolerance)
        || (settings.Target == Target.Main && guard.Pair.HeadWeight < Preconditioner.MainWeight && guard.Residual < SettledResidual);

    private Eigenpair[] Results(Candidate[] wanted)
    {
        Dictionary<Candidate, Eigenpair> results = [];
        foreach ((int index, SectorSearch sector) in sectors.Index())
        {
            Candidate[] own = [.. wanted.Where(candidate => candidate.Sector == sector)];
            Tensor vectors = sector.Vectors(own);
            foreach ((int row, Candidate c) in own.Index())
            {
                results[c] = new Eigenpair(index, c.Pair.Value, c.Residual, Converged(c), c.Pair.HeadWeight, vectors.Slice(0, row, 1));
            }
        }

        return [.. wanted.Select(candidate => results[candidate])];
    }
}
