namespace ClusterDb.Chaos.Checkers;

/// <summary>Judges one workload. It is fed each operation once, in order of completion, and keeps only what it needs.</summary>
internal interface IChecker
{
    string Name { get; }

    /// <summary>False if the operation belongs to another workload.</summary>
    bool Add(Operation operation, Findings findings);

    void Finish(Findings findings);
}
