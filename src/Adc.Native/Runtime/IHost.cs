namespace Adc.Runtime;

/// <summary>PySCF's verbosity levels.</summary>
internal enum LogLevel
{
    /// <summary>The host shows these at any verbosity.</summary>
    Warning = 2,
    Note = 3,
    Info = 4,
    Debug = 5,
}

/// <summary>The program that runs the engine. It is called only on the thread that called the engine.</summary>
internal interface IHost
{
    void Log(LogLevel level, string message);

    /// <summary>A step has done <paramref name="done"/> of its <paramref name="total"/> parts.</summary>
    void Progress(string step, long done, long total);

    /// <summary>Asked about ten times a second; true ends the call with <see cref="OperationCanceledException"/>.</summary>
    bool ShouldStop();
}
