namespace ClusterDb.Benchmarks;

/// <summary>Random numbers that follow from a row's number, and cost next to nothing to start. It is SplitMix64.</summary>
internal struct Noise(ulong seed)
{
    private ulong _state = seed << 4;

    public ulong Next()
    {
        var bits = ++_state * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
