namespace Adc.Runtime;

/// <summary>
/// The processes that run one calculation together, and the two collectives that the engine asks of its host. Every rank
/// makes the same calls in the same order, on the thread that called the engine, with at most 2^22 numbers in each.
/// </summary>
internal unsafe interface IRanks
{
    int Rank { get; }

    int Size { get; }

    /// <summary>Replaces the numbers on every rank by their sum over all ranks.</summary>
    void Sum(double* data, long count);

    /// <summary>Replaces the numbers on every rank by those of the root.</summary>
    void Broadcast(double* data, long count, int root);
}
