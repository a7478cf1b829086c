using Adc.GroundState;
using Adc.Integrals;
using Adc.Tensors;

namespace Adc.States;

/// <summary>A kind of state, such as the ionised ones. The rest of the engine knows a kind only through this and its sectors.</summary>
internal interface IStateKind
{
    /// <summary>As users and checkpoints write it.</summary>
    string Name { get; }

    /// <summary>How many electrons its singles place in virtual orbitals. Each such state needs natural orbitals of its own.</summary>
    int Particles { get; }

    /// <summary>Whether its states have the electrons of the reference, and so doubles as large as the ground state's.</summary>
    bool KeepsElectrons => false;

    /// <summary>How many orbital indices a transition moment has.</summary>
    int MomentIndices { get; }

    /// <summary>The blocks that the matrix does not couple, by spin and then by irrep. Refuses a model that does not apply.</summary>
    Sector[] Sectors(Spaces spaces, Model model);

    /// <summary>Computes the parts of the ground state that the model needs, in the order that makes the fewest passes.</summary>
    void Prepare(Ground ground, Model model);

    /// <summary>How many spin blocks the singles block has.</summary>
    int SinglesBlocks(Spaces spaces) => spaces.Spins.Length;

    /// <summary>The singles block of one spin, as a new tensor.</summary>
    Tensor SinglesBlock(Ground ground, Model model, int spin);

    /// <summary>The axes of <see cref="SinglesBlock"/>.</summary>
    OrbitalIndex[] SinglesBlockIndices(int spin);

    /// <summary>Adds the static self-energy's part of the <see cref="SinglesBlock"/>, for a kind that takes natural orbitals.</summary>
    void AddStaticTerm(Tensor block, SelfEnergy selfEnergy, int spin) =>
        throw new InvalidOperationException($"States of the kind \"{Name}\" take no natural orbitals.");
}
