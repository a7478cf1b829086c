namespace Adc.Runtime;

/// <summary>Why a valid request could not be carried out. Bad input is an <see cref="ArgumentException"/>.</summary>
internal enum Failure
{
    Memory,
    Scratch,
    Blas,
    Checkpoint,
    Host,
}

/// <summary>A failure whose message is written for the user.</summary>
internal sealed class AdcException(Failure failure, string message, Exception? cause = null) : Exception(message, cause)
{
    public Failure Failure { get; } = failure;
}
