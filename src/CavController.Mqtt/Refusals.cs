using System.Net.WebSockets;
using System.Security.Authentication;
using System.Text.RegularExpressions;
using MQTTnet.Exceptions;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Mqtt;

/// <summary>Puts what a broker refuses into words.</summary>
internal static partial class Refusals
{
    private const string NoRetain = "it retains no messages, which the status and the map need";
    private const string NoQos = "it does not allow QoS 1";

    /// <summary>The standard's name for a code, and what it means.</summary>
    public static string Of(Enum code)
    {
        var name = code.ToString().Replace("ConnectionRefused", "", StringComparison.Ordinal);
        var meaning = name switch
        {
            "NotAuthorized" => "its rules do not allow that for this identity",
            "BadUserNameOrPassword" or "BadUsernameOrPassword" => "the user name or the password is wrong",
            "SessionTakenOver" => "another client has connected with the same id or identity",
            "QuotaExceeded" or "MessageRateTooHigh" or "ConnectionRateExceeded" => "we are past one of its limits",
            "RetainNotSupported" => NoRetain,
            "QoSNotSupported" => NoQos,
            "UnspecifiedError" or "ImplementationSpecificError" => "its own log should say why",
            _ => Capital().Replace(name, letter => $" {char.ToLowerInvariant(letter.Value[0])}").Trim(),
        };
        return $"{name} ({meaning})";
    }

    /// <returns>Why this answer to our connecting is no use; null if it is.</returns>
    public static string? In(MqttPacket answer, bool isVersion5) =>
        answer switch
        {
            MqttConnAckPacket { ReturnCode: not MqttConnectReturnCode.ConnectionAccepted and var code }
                when !isVersion5 => $"it answered {Of(code)}",
            MqttConnAckPacket when !isVersion5 => null,
            MqttConnAckPacket { ReasonCode: not MqttConnectReasonCode.Success and var code } =>
                $"it answered {Of(code)}",
            MqttConnAckPacket { RetainAvailable: false } => NoRetain,
            MqttConnAckPacket { MaximumQoS: MqttQualityOfServiceLevel.AtMostOnce } => NoQos,
            MqttConnAckPacket => null,
            _ => $"it answered {answer.GetRfcName()}",
        };

    /// <summary>A broker that speaks only 3.1.1 answers with that version's own code.</summary>
    public static bool IsOfVersion(MqttPacket answer) =>
        answer
            is MqttConnAckPacket
            {
                ReasonCode: MqttConnectReasonCode.UnsupportedProtocolVersion
                    or (MqttConnectReasonCode)MqttConnectReturnCode.ConnectionRefusedUnacceptableProtocolVersion,
            };

    public static string OfOpening(Exception error) =>
        error.GetBaseException() switch
        {
            OperationCanceledException => "no answer in time",
            AuthenticationException =>
                "its certificate is not from an authority that we trust, or not for this host name. "
                    + "A private authority must be given as the CA file",
            MqttCommunicationException or IOException =>
                "it closed the connection. It may want TLS (mqtts://), or a client certificate that it trusts",
            WebSocketException other => $"it does not speak MQTT over WebSockets at this path. {other.Message}",
            var other => other.Message,
        };

    [GeneratedRegex("[A-Z](?=[a-z])")]
    private static partial Regex Capital();
}
