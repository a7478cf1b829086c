namespace Adc.Runtime;

/// <summary>What a calculation may use. None of it changes a result.</summary>
/// <param name="MaxMemory">Limit on the resident size of the whole process, in bytes.</param>
/// <param name="ScratchDirectory">Where tensors go that do not fit the limit.</param>
/// <param name="Threads">Threads that compute, the calling one included.</param>
/// <param name="Checkpoint">Where progress is saved and resumed from, if anywhere.</param>
/// <param name="Ranks">The other processes of the same job. It may not change once a calculation has run.</param>
internal sealed record Resources(long MaxMemory, string ScratchDirectory, int Threads, string? Checkpoint = null, IRanks? Ranks = null);
