namespace ClusterDb.Chaos.Faults;

internal static class Chance
{
    public static T Pick<T>(this Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];

    public static bool OneIn(this Random random, int odds) => random.Next(odds) == 0;

    public static T[] Shuffled<T>(this Random random, IEnumerable<T> items)
    {
        T[] shuffled = [.. items];
        random.Shuffle(shuffled);
        return shuffled;
    }

    /// <summary>
    /// Each doubling between the bounds is as likely as any other, so short and long times both get their turn.
    /// </summary>
    public static TimeSpan Seconds(this Random random, double least, double most) =>
        TimeSpan.FromSeconds(least * Math.Pow(most / least, random.NextDouble()));
}
