namespace ClusterDb.Cluster.Tests;

/// <summary>Does something between the pages of a backup or a restore, which waits for it.</summary>
internal sealed class Meanwhile(Action step) : IProgress<long>, IProgress<double>
{
    public void Report(long value) => step();

    public void Report(double value) => step();
}
