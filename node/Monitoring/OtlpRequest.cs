namespace ClusterDb.Node.Monitoring;

/// <summary>
/// Which signals the <c>OTEL_</c> variables ask for. Left to itself, the SDK sends to localhost when it is given no endpoint or
/// cannot read one, so that is settled here, before any of it is loaded.
/// </summary>
internal readonly record struct OtlpRequest(bool Traces, bool Metrics)
{
    public static OtlpRequest Read(Func<string, string?> environment)
    {
        return Is("OTEL_SDK_DISABLED", "true") ? default : new(Wants("TRACES"), Wants("METRICS"));

        string? Get(string name) => environment(name)?.Trim() is { Length: > 0 } value ? value : null;

        bool Is(string name, string value) => value.Equals(Get(name), StringComparison.OrdinalIgnoreCase);

        bool Wants(string signal)
        {
            var exporter = $"OTEL_{signal}_EXPORTER";
            string[] prefixes = [$"OTEL_EXPORTER_OTLP_{signal}", "OTEL_EXPORTER_OTLP"];
            var endpoints = prefixes.Select(prefix => $"{prefix}_ENDPOINT").Where(name => Get(name) is not null).ToList();
            Require(exporter, "otlp", "none");
            if (Is(exporter, "none") || (endpoints.Count == 0 && Get(exporter) is null))
            {
                return false;
            }

            // The value is not repeated, since a URL may hold a password.
            Array.ForEach(prefixes, prefix => Require($"{prefix}_PROTOCOL", "grpc", "http/protobuf"));
            return endpoints.Find(name => !IsUrl(Get(name))) is { } malformed
                ? throw new WrongCallException($"{malformed} must be a URL such as http://collector:4317.")
                : true;
        }

        void Require(string name, params string[] choices)
        {
            if (Get(name) is { } value && !choices.Any(choice => Is(name, choice)))
            {
                throw new WrongCallException($"{name} must be {string.Join(" or ", choices)}, not '{Excerpt.Of(value)}'.");
            }
        }
    }

    private static bool IsUrl(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https";
}
