namespace ClusterDb.Api.Tests;

/// <summary>A row whose columns are independent and spread evenly, except that <see cref="Time"/> rises with the key.</summary>
internal sealed record Reading(
    [Key] int Id, [Indexed] int A, [Indexed] int B, [Indexed("c_d")] int C, [Indexed("c_d")] double D,
    [Indexed] int Time, int Plain)
{
    public static Reading[] Many(int count, int values)
    {
        var random = new Random(1);
        int Next() => random.Next(values);
        return [.. Enumerable.Range(0, count)
            .Select(id => new Reading(id, Next(), Next(), Next(), random.NextDouble(), id, Next()))];
    }
}
