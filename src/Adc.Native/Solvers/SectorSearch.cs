using Adc.Tensors;

namespace Adc.Solvers;

/// <summary>A Ritz pair that a search follows.</summary>
/// <param name="Sector">The search that it belongs to.</param>
/// <param name="Pair">The pair.</param>
/// <param name="Residual">The norm of its residual.</param>
/// <param name="Change">How far its value moved in the last cycle.</param>
internal sealed record Candidate(SectorSearch Sector, RitzPair Pair, double Residual, double Change);

/// <summary>The Davidson iteration within one of several matrices that are searched together.</summary>
internal sealed class SectorSearch
{
    /// <summary>Up to this size the whole space is cheaper than a search.</summary>
    private const int DenseSize = 64;

    private readonly IPartitionedMatrix matrix;
    private readonly Target target;
    private readonly Preconditioner preconditioner;
    private readonly Subspace subspace;
    private readonly StartVectors? starts;
    private readonly Tensor? guesses;
    private readonly bool dense;
    private readonly int followed;
    private readonly HashSet<int> stalled = [];
    private RitzPair[] lastCorrected = [];
    private int committed;
    private bool changed = true;

    /// <param name="sectors">How many matrices share the search.</param>
    public SectorSearch(IPartitionedMatrix matrix, Tensor? guesses, DavidsonSettings settings, int sectors)
    {
        (this.matrix, this.guesses, target) = (matrix, guesses, settings.Target);
        preconditioner = new Preconditioner(matrix, target, settings.Roots);
        followed = StartVectors.Typical(target, settings.Roots);
        dense = matrix.Size <= Math.Max(DenseSize, 5 * followed);
        if (!dense && !Workspace.Current.Rehearsal)
        {
            starts = new StartVectors(matrix, preconditioner, target, settings.Roots);
            followed = starts.Count;
        }

        // The size must not depend on the memory limit, or the limit would show in the last digits.
        long roomy = Math.Max(Math.Min(settings.MaxSpace, (4 * followed) + 80), Math.Min(12 * followed, (4 * followed) + 60));
        roomy += target == Target.Main ? 60 : 0;
        long capacity = Math.Clamp((matrix.TailIsDiagonal ? 24L << 20 : 40L << 20) / Math.Max(matrix.Size, 1), 3 * followed, Math.Max(roomy, 3 * followed));
        capacity = dense ? matrix.Size + followed : Math.Max(capacity, (guesses?.Shape[0] ?? 0) + (2 * followed));
        TypicalBlocks = 1 + ((matrix.TailIsDiagonal ? 4.0 : 7.0) / sectors);
        subspace = new Subspace(matrix, (int)capacity, (int)((TypicalBlocks + 1) * followed));
    }

    public Candidate[] Candidates { get; private set; } = [];

    /// <summary>
    /// A typical search takes as many products as this many with all followed vectors. Every sector makes its start, but the
    /// roots, which take the rest, are shared among them.
    /// </summary>
    public double TypicalBlocks { get; }

    public int Products => committed + subspace.RepeatedProducts;

    /// <summary>Room for the vectors that a checkpoint holds, or the final ones; free between an update and the next step.</summary>
    public Tensor Snapshot => subspace.NextProducts(followed);

    public void Start()
    {
        if (dense)
        {
            using var identity = Tensor.Identity(matrix.Size);
            Add(identity);
            return;
        }

        if (starts is not null)
        {
            starts.Fill(subspace.NextVectors(followed), subspace.NextProducts(followed));
            _ = Commit(followed);
        }

        if (guesses is not null)
        {
            Add(guesses);
        }
    }

    /// <summary>Starts from vectors that were read into <see cref="Snapshot"/>.</summary>
    public void Resume() => Add(Snapshot);

    /// <summary>A product with as many vectors as the search follows, for counting its cost.</summary>
    public void Rehearse() => matrix.Apply(subspace.NextProducts(followed), subspace.NextVectors(followed));

    /// <summary>Finds the pairs to follow, and leaves their residuals in the subspace's next rows.</summary>
    public void Update()
    {
        if (!changed)
        {
            return;
        }

        RitzPair[] ranked = Rank();
        if (subspace.Count + followed > subspace.Capacity)
        {
            // The nearest other pairs are what slows convergence, and the last cycle's vectors let it go on like conjugate gradients.
            IEnumerable<RitzPair> neighbours = ranked.Skip(followed).OrderBy(pair => lastCorrected.Select(other => Math.Abs(other.Value - pair.Value)).DefaultIfEmpty().Min());
            subspace.Collapse(ranked.Take(followed).Concat(neighbours).Take(Math.Max(followed, subspace.Capacity / 3)).Concat(lastCorrected).Select(pair => pair.Coefficients));
            ranked = Rank();
        }

        RitzPair[] pairs = [.. ranked.Take(followed)];
        double[] previous = [.. Candidates.Select(candidate => candidate.Pair.Value), double.PositiveInfinity];
        double[] norms = Collectives.Agreed(Rowwise.Norms(subspace.Residuals(pairs)));
        Candidates = [.. pairs.Zip(norms, (pair, norm) => new Candidate(this, pair, norm, previous.Min(value => Math.Abs(value - pair.Value))))];
        changed = false;
    }

    /// <summary>Takes one step for each of the given candidates.</summary>
    public void Expand(Func<Candidate, bool> unfinished)
    {
        int[] active = [.. Enumerable.Range(0, Candidates.Length).Where(k => unfinished(Candidates[k]))];
        if (active.Length == 0 || dense)
        {
            return;
        }

        Tensor rows = subspace.NextVectors(Candidates.Length);
        foreach ((int to, int from) in active.Index().Where(move => move.Index != move.Item))
        {
            rows.At(to).CopyFrom(rows.At(from));
        }

        Correction[] corrections = [.. active.Select(k => new Correction(Candidates[k].Pair, Candidates[k].Residual, stalled.Contains(k)))];
        preconditioner.Expand(subspace.NextVectors(active.Length), subspace.NextProducts(active.Length), corrections, Candidates.Select(c => c.Pair));
        lastCorrected = [.. corrections.Select(correction => correction.Pair)];
        stalled.Clear();
        stalled.UnionWith(active.Zip(Commit(active.Length)).Where(entry => !entry.Second).Select(entry => entry.First));
    }

    /// <summary>Writes the vectors of some candidates to <see cref="Snapshot"/>, padded with zeros.</summary>
    public Tensor Vectors(IReadOnlyList<Candidate> candidates)
    {
        subspace.Vectors(Snapshot.Slice(0, 0, candidates.Count), [.. candidates.Select(candidate => candidate.Pair.Coefficients)]);
        Snapshot.Slice(0, candidates.Count, followed - candidates.Count).Clear();
        return Snapshot;
    }

    /// <summary>The sort is stable, so main lines stay in rising order: a purer line above must not push out a lower one.</summary>
    private RitzPair[] Rank() => [.. subspace.Diagonalise().OrderBy(pair => pair.Weakness(target))];

    private void Add(Tensor vectors)
    {
        long count = vectors.Shape[0];
        subspace.NextVectors(count).CopyFrom(vectors);
        matrix.Apply(subspace.NextProducts(count), subspace.NextVectors(count));
        _ = Commit((int)count);
    }

    private bool[] Commit(int count)
    {
        committed += count;
        changed = true;
        return subspace.Commit(count);
    }
}
