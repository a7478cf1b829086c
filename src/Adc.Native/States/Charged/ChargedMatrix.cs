using Adc.GroundState;
using Adc.Integrals;
using Adc.Runtime;
using Adc.Solvers;
using Adc.Tensors;

namespace Adc.States.Charged;

/// <summary>
/// What the matrices of ionisation and attachment share: the singles block, the diagonal, and the way from the solver's
/// vectors to the amplitudes that the equations see.
/// </summary>
internal abstract class ChargedMatrix(Ground ground, ChargedSector sector) : IStateMatrix, IFoldableMatrix
{
    private Tensor? head;
    private Tensor? bareDiagonal;
    private Tensor? diagonal;

    public long HeadSize => Sector.HeadSize;

    public long Size => Sector.Size;

    public Tensor Head =>
        (head ??= SinglesBlock(Ground, Sector.Model, Sector.Main, σ).Keep()).Rows(Sector.HeadOrbitals).Slice(1, Sector.HeadOrbitals)
            .Unlabelled();

    public bool TailIsDiagonal => Sector.Model.Method.DoublesOrder == 0;

    /// <summary>Orbital energy differences.</summary>
    public Tensor BareTailDiagonal => bareDiagonal ??= Sector.ZerothOrderDoubles().Keep();

    /// <summary>With the Coulomb energy of the three holes and particles, where the doubles block has it.</summary>
    public Tensor TailDiagonal => TailIsDiagonal ? BareTailDiagonal : diagonal ??= Sector.Diagonal(AddCoulombEnergy).Keep();

    public long BytesPerVector => Sector.Doubles.DirectBytes * (TailIsDiagonal ? 1 : 7);

    /// <summary>Rounding to floats leaves errors of a few parts in 1e8 in terms of up to some tenths of a Hartree.</summary>
    public double Noise { get; } = Workspace.Current.SinglePrecision ? 1e-7 : 0;

    public abstract bool FoldIsCheap { get; }

    /// <summary>The irreps of one spin differ only in which configurations they hold.</summary>
    public object Family => σ;

    public ChargedSector Sector { get; } = sector;

    protected Ground Ground { get; } = ground;

    protected Spaces Spaces => Ground.Spaces;

    protected MoIntegrals Integrals => Ground.Integrals;

    /// <summary>The spin of the removed or added electron.</summary>
    protected int σ => Sector.Spin;

    protected bool SecondOrderCoupling => Sector.Model.Method.CouplingOrder >= 2;

    /// <summary>M[i, j] or M[a, b] over the whole space as a new tensor, theory.md (23).</summary>
    public static Tensor SinglesBlock(Ground ground, Model model, Space space, int σ)
    {
        var m = Tensor.Zeros(ground.Spaces.Count(space, σ), ground.Spaces.Count(space, σ));
        m.Diagonal().Add(Charge(space), ground.Spaces.Energies(space, σ));
        m.AddSymmetrized(-1, ground.TermsOfT.TimesIntegrals(space)[σ]);
        if (model.Method.SinglesOrder >= 3)
        {
            m.AddSymmetrized(-1, ground.TermsOfU.TimesIntegrals(space)[σ]);
            m.AddSymmetrized(-1, ground.U.NumeratorTimesT(space)[σ]);
            AddStaticTerm(m, ground.SelfEnergyOf(model.SelfEnergy), space, σ);
        }

        return m;
    }

    /// <summary>Adds the part of the singles block that a static self-energy gives.</summary>
    public static void AddStaticTerm(Tensor m, SelfEnergy selfEnergy, Space space, int σ) =>
        m.AddSymmetrized(Charge(space), selfEnergy.Block(space, space, σ));

    /// <summary>W, the coupling block, times singles r[n, p], as direct amplitudes for each spin.</summary>
    public abstract Tensor[] Coupling(Tensor r);

    public abstract void Fold(Operands[] family);

    public virtual double[][]? GuessFall() => null;

    public void SetTailsFromHeads(Tensor tails, Tensor heads) => SetTailsFromHeads([new Operands(this, tails, heads)]);

    public abstract void SetTailsFromHeads(Operands[] family);

    public void AddFromTails(Tensor products, Tensor tails) => AddFromTails([new Operands(this, products, tails)]);

    /// <summary>The terms of the sigma vector that hold the doubles, theory.md (23).</summary>
    public void AddFromTails(Operands[] family)
    {
        static Tensor Tails(Operands part) => part.Matrix.Tails(part.Target);
        Array.ForEach(family, part => Rowwise.AddWeighted(Tails(part), part.Source, ((ChargedMatrix)part.Matrix).BareTailDiagonal));
        InBatches(family, batch =>
        {
            Workspace.Freeing(() => AddHeadsFromTails(batch));
            if (!TailIsDiagonal)
            {
                batch.Encode(Tails, DoublesBlock(batch.Decode()), accumulate: true);
            }
        });
    }

    public virtual void Dispose() => Array.ForEach([head, bareDiagonal, diagonal], tensor => tensor?.Dispose());

    /// <summary>The targets' heads += Wᵀ times the sources, which are tails.</summary>
    protected abstract void AddHeadsFromTails(StateBatch batch);

    /// <summary>C, the first-order part of the doubles block, times direct amplitudes.</summary>
    protected abstract Tensor[] DoublesBlock(Tensor[] r);

    /// <summary>Adds the repulsion and attraction of the holes and particles of each configuration [n, p, j, b].</summary>
    protected abstract void AddCoulombEnergy(Tensor d, int τ);

    /// <summary>Sets the targets, which are tails, to W times the sources, which are heads.</summary>
    protected void ApplyCoupling(params Operands[] family) =>
        InBatches(family, batch => batch.Encode(part => part.Target, Coupling(batch.Singles(part => part.Source))));

    /// <summary>Adds the rings of the second-order coupling, R[T; J - δ/w K, K], to its first-order part J. K is `exchange`.</summary>
    protected void AddCouplingRings(Tensor[] coupled, Tensor[] exchange)
    {
        Tensor[] direct = Spaces.PerSpin(τ => coupled[τ].Copy());
        direct[σ].Add(-Spaces.SameSpin(σ, σ), exchange[σ]);
        Ground.T.Ring.AddRings(coupled, new OrbitalIndex(Sector.Main, σ), direct, exchange);
    }

    /// <summary>Adds the rings of the doubles block, R[V; rBar, r'].</summary>
    protected void AddDoublesRings(Tensor[] result, Tensor[] r) => Ground.Ring.AddRings(
        result,
        new OrbitalIndex(Sector.Main, σ),
        Spaces.PerSpin(τ => Spaces.Contravariant(σ, τ, r[τ], Sector.LikeAxis)),
        Spaces.PerSpin(τ => r[τ].Swap(1, Sector.LikeAxis)));

    /// <summary>The change in the number of electrons.</summary>
    private static double Charge(Space main) => main == Space.Occupied ? -1 : 1;

    /// <summary>Runs a body on as many vectors at a time as the memory allows, and frees what it makes.</summary>
    private static void InBatches(Operands[] family, Action<StateBatch> body)
    {
        Workspace workspace = Workspace.Current;
        long bytes = Math.Max(workspace.AvailableBytes / 4 * 3, workspace.Budget.Tensors / 4);
        long perVector = family.Max(part => Math.Max(((ChargedMatrix)part.Matrix).BytesPerVector, 1));
        foreach (StateBatch batch in StateBatch.Split(family, Math.Min(bytes / perVector, 256)))
        {
            Workspace.Freeing(() => body(batch));
        }
    }
}
