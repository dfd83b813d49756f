namespace ClusterDb.Benchmarks.Queries;

internal sealed record Customer([Key] long Id, string Name, string Country)
{
    public static Customer At(long id) => new(id, $"Customer number {id}", $"Country {id % 150}");
}

/// <summary>A row of about 130 bytes. Only its key is indexed, and its other values are random.</summary>
internal sealed record Sale(
    [Key] long Id, long CustomerId, int Store, string City, int Quantity, decimal Amount, double Weight, DateTime At,
    string Reference)
{
    /// <summary>How many different stores, cities, quantities and days there are.</summary>
    public const int Choices = 1000;

    public const int SalesPerCustomer = 10;

    public static DateTime FirstDay { get; } = new(2030, 1, 1);

    public static string CityNumber(long number) => $"{"ABCDEFGHIJKLMNOPRSTV"[(int)(number % 20)]}ambridge {number}";

    /// <summary>The same arguments always give the same row, so both systems hold the same data.</summary>
    public static Sale Of(long id, long rows, long revision = 0)
    {
        var noise = new Noise((ulong)((revision << 40) + id));
        return new(
            id,
            CustomerId: Below(rows / SalesPerCustomer),
            Store: (int)Below(Choices),
            City: CityNumber(Below(Choices)),
            Quantity: (int)Below(Choices),
            Amount: Below(1_000_000) * 0.01m,

            // Sums of these are exact, so they do not depend on the order of adding.
            Weight: Below(1 << 24) / 1024.0,
            At: FirstDay.AddSeconds(Below(Choices * TimeSpan.SecondsPerDay)),
            Reference: $"{noise.Next():x16}{noise.Next():x16}{noise.Next():x16}{noise.Next():x16}");

        long Below(long limit) => (long)(noise.Next() % (ulong)limit);
    }
}
